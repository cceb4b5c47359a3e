// The taste profile of the manual, worked out apart from the SQL.

const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const lengthOf = (vector) => Math.sqrt(vector.reduce((sum, part) => sum + part * part, 0));

/** `title` has `runtime` and, for a series, `episodes`. `plays` are its own: { part, seconds, daysAgo }. */
export function weightOf(title, plays, feedback) {
  if (feedback === 'dislike') return -1;
  const counted = plays.filter(({ seconds }) => seconds !== 0);
  if (counted.length === 0) return { like: 1, hide: -0.15 }[feedback];

  const parts = new Set(counted.map(({ part }) => part)).size;
  const completion = title.runtime
    ? Math.min(total(counted.map(({ seconds }) => seconds ?? title.runtime)) / (parts * title.runtime), 3)
    : 1;
  const decay = Math.exp(-0.0035 * Math.min(...counted.map(({ daysAgo }) => daysAgo)));
  let weight = completion < 0.1 ? -0.3 : completion * decay;
  if (title.episodes) weight = completion < 0.15 ? -0.3 : Math.min(parts / 5, 1) * Math.max(completion, 1) * decay;
  return feedback === 'like' ? Math.max(weight, 1) : weight;
}

export function profileOf(weighed) {
  const usable = weighed.filter(({ weight, vector }) => weight !== undefined && vector?.some(Boolean));
  if (usable.length < 3 || !usable.some(({ weight }) => weight > 0)) return undefined;
  const sum = usable[0].vector.map(() => 0);
  for (const { weight, vector } of usable) {
    const factor = weight / lengthOf(vector);
    for (let at = 0; at < sum.length; at++) sum[at] += factor * vector[at];
  }
  const length = lengthOf(sum);
  return sum.map((part) => part / length);
}
