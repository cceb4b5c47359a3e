CALL _taste.grant('{viewer}', 'EXECUTE ON ROUTINE
  taste.my_recommendations, taste.my_shelves, taste.my_similar_items, taste.my_search, taste.my_play,
  taste.my_feedback, taste.my_goes_with');
