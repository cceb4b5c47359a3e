import { withClient } from '../../scripts/connection/connect.js';
import type { Target } from '../../scripts/connection/target.js';
import { explained, type Log, TasteError } from '../../scripts/errors.js';
import { readCatalogue } from './catalogue.js';
import { REFUSED } from './http.js';
import { find, forget, type Owned, remove, storedFor } from './owned.js';
import { borrowPack } from './pack.js';
import { readViewing, readVisible, storePeople } from './people.js';
import { type PlaylistOptions, readPlaylists, writePlaylists } from './playlists.js';
import type { Adapter, Person } from './server.js';
import { begin, call, type Poll } from './store.js';

export interface PollOptions extends PlaylistOptions {
  /** Names or ids. Everyone, if absent. */
  people?: string[];
  /** Names or ids. Every library of films or series, if absent. */
  libraries?: string[];
  /** A pack's file, or a log to learn one from, as a path or a URL. */
  pack?: string;
  /** Whether nothing else vacuums the database. */
  isEmbedded?: boolean;
}

/** The things that an option names. A name that matches nothing is an error, since it may be a slip. */
function chosen<Thing>(all: Thing[], names: string[] | undefined, option: string, keysOf: (thing: Thing) => [string, string]): Thing[] {
  if (!names) return all;
  const matches = (thing: Thing, name: string): boolean => keysOf(thing).some((key) => key.toLowerCase() === name.toLowerCase());
  const unknown = names.find((name) => !all.some((thing) => matches(thing, name)));
  if (unknown !== undefined) {
    const known = new Set(all.map((thing) => keysOf(thing)[0]));
    throw new TasteError(`${option} names "${unknown}", which the server does not have`, `Choose among: ${[...known].join(', ')}.`);
  }
  return all.filter((thing) => names.some((name) => matches(thing, name)));
}

const chosenPeople = (all: Person[], { people }: PollOptions): Person[] => chosen(all, people, '--people', ({ name, id }) => [name, id]);

/** Works through people. One whose turn fails is passed over for the rest of the poll, and the others are served. */
class Turns {
  private failure?: TasteError;

  constructor(
    private readonly poll: Poll,
    private people: Person[],
  ) {}

  /** Leaves out, with a message, anyone for whom the companion cannot act. */
  async signIn(): Promise<void> {
    await this.each(async (person) => {
      const reason = await this.poll.media.signIn(person);
      if (reason) this.drop(person, `was skipped: ${reason}`);
    });
  }

  async each(work: (person: Person) => Promise<void>): Promise<void> {
    for (const person of this.people)
      await work(person).catch((error) => {
        this.drop(person, `was passed over: ${explained(error).message}`);
        this.fail(error);
      });
  }

  /** A refusal of one person's token must not stop the companion, as a refusal of its own key does. */
  fail(error: unknown): void {
    const { message, hint, code } = explained(error);
    this.failure ??= new TasteError(message, hint, code === REFUSED ? undefined : code);
  }

  finish(): void {
    if (this.failure) throw this.failure;
  }

  private drop(person: Person, what: string): void {
    this.people = this.people.filter((other) => other !== person);
    this.poll.print(`${person.name} ${what}.`);
  }
}

function withServer(target: Target, adapter: Adapter, print: Log, work: (poll: Poll) => Promise<void>): Promise<void> {
  return withClient(target, print, async (db) => {
    const media = await adapter.open();
    print(`Reading ${adapter.name} ${media.info.version} at ${media.info.address}.`);
    await work(await begin(db, adapter.name, media, print));
  });
}

const counted = (count: number): string => `${count} ${count === 1 ? 'playlist' : 'playlists'}`;

/** Reads the server, refreshes pg_taste, and writes the playlists. */
export function pollOnce(target: Target, adapter: Adapter, options: PollOptions, print: Log): Promise<void> {
  return withServer(target, adapter, print, async (poll) => {
    const { db, media, server } = poll;
    // Limits come first, so that no later failure holds them back.
    const everyone = await media.people();
    await storePeople(poll, everyone);
    const served = chosenPeople(everyone, options).filter(({ isShutOut }) => !isShutOut);
    const turns = new Turns(poll, served);

    const parts = chosen(await media.parts(), options.libraries, '--libraries', ({ name, library }) => [name, library]);
    if (parts.length === 0)
      throw new TasteError(`${adapter.name} has no library of films or series`, 'Add one there. Nothing was taken for deleted.');
    await readCatalogue(poll, parts);
    if (options.pack) await borrowPack(poll, target, options.pack).catch((error) => turns.fail(error));

    const playlists = new Map<Person, Owned[]>();
    await turns.signIn();
    await turns.each(async (person) => {
      await readVisible(poll, person, parts);
      await readViewing(poll, person, parts);
      playlists.set(person, await readPlaylists(poll, person, parts));
    });
    await call(poll, 'settle_libraries');
    print('Refreshing the lists…');
    await db.query('CALL taste.refresh($1)', [server]);
    if (options.isEmbedded) await db.query('VACUUM');

    if (media.info.refusal) throw media.info.refusal;
    let changed = 0;
    await turns.each(async (person) => {
      changed += await writePlaylists(poll, person, playlists.get(person) ?? [], options);
    });
    turns.finish();
    if (options.dryRun) print(`${counted(changed)} would change. This was a dry run.`);
    else print(changed ? `${counted(changed)} ${changed === 1 ? 'was' : 'were'} written.` : 'Every playlist is up to date.');
  });
}

/** Removes the playlists that the companion made, and nothing else. */
export function uninstall(target: Target, adapter: Adapter, options: PollOptions, print: Log): Promise<void> {
  return withServer(target, adapter, print, async (poll) => {
    const owners: Person[] = [];
    for (const person of chosenPeople(await poll.media.people(), options))
      if ((await storedFor(poll, person)).length > 0) owners.push(person);
    const turns = new Turns(poll, owners);
    let removed = 0;
    await turns.signIn();
    await turns.each(async (person) => {
      for (const stored of await storedFor(poll, person)) {
        const owned = await find(poll, person, stored);
        if (owned) removed += Number(await remove(poll, person, owned, options.dryRun));
        else {
          print(`A playlist of ${person.name} is gone, or is no longer the one that the companion made. Nothing was deleted for it.`);
          if (!options.dryRun) await forget(poll, person, stored.item_type);
        }
      }
    });
    turns.finish();
    print(options.dryRun ? `${counted(removed)} would be removed. This was a dry run.` : `Removed ${counted(removed)}.`);
  });
}
