export interface Bucket {
  bucket: number;
  shard: string;
  servers: number;
}

export interface Route {
  source: string;
  target: string;
  buckets: number[];
}

/** Evens out the servers, and then the number of buckets by those that are empty, so that new servers spread too. */
export function balance(shards: string[], buckets: Bucket[]): Route[] {
  const planned = buckets.map((one) => ({ ...one, source: one.shard }));

  const level = (weightOf: (one: Bucket) => number, mayMove: (one: Bucket) => boolean): void => {
    const load = (shard: string): number => planned.reduce((sum, one) => sum + (one.shard === shard ? weightOf(one) : 0), 0);
    for (;;) {
      const [lightest] = shards.toSorted((a, b) => load(a) - load(b));
      // By how much a move lowers the sum of the squared loads.
      const gain = (one: Bucket): number => weightOf(one) * (load(one.shard) - load(lightest) - weightOf(one));
      const [best] = planned.filter(mayMove).sort((a, b) => gain(b) - gain(a));
      if (!best || gain(best) <= 0) return;
      best.shard = lightest;
    }
  };
  level(
    ({ servers }) => servers,
    () => true,
  );
  level(
    () => 1,
    ({ servers }) => servers === 0,
  );

  return shards
    .flatMap((source) =>
      shards.map((target) => ({
        source,
        target,
        buckets: planned.filter((one) => one.source === source && one.shard === target).map(({ bucket }) => bucket),
      })),
    )
    .filter(({ source, target, buckets: moved }) => source !== target && moved.length > 0);
}
