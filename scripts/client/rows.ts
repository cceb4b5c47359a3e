export type Method = 'auto' | 'taste' | 'neighbors' | 'popular' | 'trending' | 'again';

export type Source =
  Method | 'pack' | 'newest' | 'curated' | 'buried' | 'similar' | 'filler' | 'examples' | 'group' | 'search' | 'history' | 'goes_with';

/** A row of `recommend`, and of every other list function. */
export interface Recommendation {
  rank: number;
  item_id: string;
  name: string;
  type: string;
  score: number;
  similarity: number | null;
  source: Source;
  based_on: string[];
  reason: string;
}

/** A row of `taste.shelves`. */
export interface ShelfRow extends Recommendation {
  shelf_rank: number;
  shelf: string;
  shelf_kind: 'top' | 'continue' | 'new_episodes' | 'because' | 'interest' | 'new' | 'trending' | 'liked' | 'again' | 'viewed';
}

/** A row of `taste.explain`. */
export interface Explanation {
  signal: string;
  share: number | null;
  detail: string;
  /** The title's place in the list. Null if it is left out. */
  rank: number | null;
}

/** A row of `taste.search_scores`. */
export interface SearchScore {
  rank: number;
  item_id: string;
  name: string;
  score: number;
  text_rank: number | null;
  text_score: number | null;
  vector_rank: number | null;
  vector_score: number | null;
}

/** A row of `taste.history`. */
export interface HistoryRow {
  item_id: string;
  name: string;
  type: string;
  last_played: Date | null;
  episodes: number | null;
  feedback: string | null;
  completion: number | null;
  decay: number | null;
  weight: number;
}

/** A row of `taste.similar_users`. */
export interface SimilarUser {
  rank: number;
  similar_user_id: string;
  name: string | null;
  similarity: number;
}

/** A row of `taste.claim_embeddings`. */
export interface EmbeddingClaim {
  item_id: string;
  document: string;
  ticket: string;
}

/** A row of `taste.changes`. */
export interface Change {
  cursor: string;
  kind: 'item' | 'user';
  id: string;
}
