import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import type { Log } from '../errors.js';
import { placeOf } from './formats.js';
import { homeOf, loadSources, sourcesAt } from './import.js';
import type { Source } from './load.js';
import { readRows } from './tables.js';

export interface LearnOptions {
  /** The server that is to borrow the pack. */
  for?: number;
  credit?: string;
  maxPlays?: number;
}

const MOST_PLAYS = 1_000_000;
const SCRATCH_SERVER = -2_147_483_647;

function placeIn({ layout }: Source, column: string, ownHeading: string): number {
  const heading = Object.entries(layout?.format?.columns ?? {}).find(([, name]) => name === column)?.[0];
  return placeOf(heading ?? ownHeading, layout?.headings ?? []);
}

/** Reads the logs once, and keeps whole users, the most recently active first, until they have `most` rows. */
async function sampled(sources: Source[], most: number, print: Log): Promise<Source[]> {
  const logs = sources.filter((source) => placeIn(source, 'user_id', 'user id') >= 0 && source.layout?.table !== 'users');
  const users = new Map<string, { rows: number; latest: number }>();
  for (const log of logs) {
    print(`${log.input.name}: finding its most recent users…`);
    const [who, when] = [placeIn(log, 'user_id', 'user id'), placeIn(log, 'moment', 'ended at')];
    const count = (cells: string[]): string => {
      const user = users.get(cells[who]) ?? { rows: 0, latest: 0 };
      if (user.rows++ === 0) users.set(cells[who], user);
      user.latest = Math.max(user.latest, Number(cells[when]) * 1000 || Date.parse(cells[when]) || 0);
      return '';
    };
    if (log.layout) for await (const _ of readRows(log.input, log.encoding, log.layout, count));
  }
  let room = most;
  const kept = new Set<string>();
  for (const [id, { rows }] of [...users].sort(([, a], [, b]) => b.latest - a.latest)) if (rows <= room && kept.add(id)) room -= rows;
  print(`Learning from ${most - room} rows, of ${kept.size} of the ${users.size} users.`);
  return sources.map((source) => {
    const who = placeIn(source, 'user_id', 'user id');
    return logs.includes(source) ? { ...source, keeps: (cells) => kept.has(cells[who]) } : source;
  });
}

/** Learns a pack from a log's files. They are loaded in a transaction that is rolled back, so only the pack stays. */
export async function learnPack(target: Target, name: string, paths: string[], options: LearnOptions, print: Log): Promise<void> {
  const sources = await sampled(await sourcesAt(paths, { server: SCRATCH_SERVER }, print), options.maxPlays ?? MOST_PLAYS, print);
  const isMovieLens = sources.some(({ layout }) => layout?.format?.name === 'MovieLens');
  const credit = options.credit ?? (isMovieLens ? 'MovieLens, by GroupLens. No commercial use without their permission.' : null);
  const file = await withClient(await homeOf(target, SCRATCH_SERVER), print, async (client) => {
    await loadSources({ client, options: { server: SCRATCH_SERVER }, print }, sources);
    await client.query('CALL taste.learn_pack($1, $2, $3)', [name, [SCRATCH_SERVER], credit]);
    const { rows } = await client.query('SELECT taste.export_pack($1) AS file', [name]);
    await client.query('ROLLBACK');
    return rows[0].file;
  });
  await withClient(target, print, async (client) => {
    await client.query('SELECT taste.import_pack($1)', [file]);
    const { rows } = await client.query('SELECT titles FROM taste.packs WHERE name = $1', [name]);
    print(`Learned pack ${name}: ${rows[0].titles} titles.`);
    if (options.for === undefined) return print(`To borrow it: SELECT taste.configure('pack', ${client.escapeLiteral(name)});`);
    await client.query('INSERT INTO taste.servers (server_id) VALUES ($1) ON CONFLICT DO NOTHING', [options.for]);
    await client.query("SELECT taste.configure('pack', $1::text, $2)", [name, options.for]);
    print(`Server ${options.for} borrows it from its next refresh.`);
  });
}
