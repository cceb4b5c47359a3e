CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE
  taste.claim_embeddings, taste.store_embedding, taste.fail_embedding, taste.release_embedding');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE taste.switch_model, taste.retry_embeddings');
