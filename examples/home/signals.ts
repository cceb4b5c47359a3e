// The rows of taste.explain, in a viewer's words. A title's chart and the health page both read them through this file.
import type { Explanation } from '../../scripts/client/rows.js';

const LABELS: Record<string, string> = {
  content: 'Stories like the ones you watch',
  traits: 'Genres, themes and people that you like',
  era: 'The years that you watch',
  pack: 'What people watch elsewhere',
  sequence: 'What people here with your taste watch',
  trending: 'What is being watched here lately',
  popular: 'How popular it is here',
  links: 'What people watch after your latest titles',
  sequel: 'The next part of a story',
  again: 'Time to have it again',
  fresh: 'A head start for being new',
  variety: 'Making room for variety',
  boost: 'Promoted on this server',
  fatigue: 'Shown to you often',
  // Each of these stands alone, for a title that was not ranked by the signals above.
  taste: 'Stories like the ones you watch',
  neighbors: 'Being like one title that you watched',
  curated: 'Chosen by whoever runs this server',
  buried: 'Moved down by whoever runs this server',
  newest: 'How recently it was added',
};

/** A smaller share would be a bar too short to see. */
const LEAST_SHARE = 0.005;

export interface Factor {
  label: string;
  share: number;
}

/** What speaks for one title and against it, the strongest in favour first. */
export function factorsOf(rows: Explanation[]): Factor[] {
  const factors = rows.map(({ signal, share }) => ({ label: LABELS[signal] ?? signal, share: share ?? 0 }));
  if (factors.length === 1) return [{ ...factors[0], share: 1 }];
  return factors.filter(({ share }) => Math.abs(share) >= LEAST_SHARE).sort((one, other) => other.share - one.share);
}

/** Each factor's part in lifting these titles. Every title counts the same, and the parts add up to 1. */
export function driversOf(titles: Explanation[][]): Factor[] {
  const total = (factors: Factor[]): number => factors.reduce((sum, { share }) => sum + share, 0);
  const lifts = titles.map((rows) => factorsOf(rows).filter(({ share }) => share > 0)).filter((factors) => factors.length > 0);
  const parts = new Map<string, number>();
  for (const factors of lifts) {
    for (const { label, share } of factors) parts.set(label, (parts.get(label) ?? 0) + share / total(factors) / lifts.length);
  }
  return [...parts].map(([label, share]) => ({ label, share })).sort((one, other) => other.share - one.share);
}
