// Drives a real Jellyfin as the tests drive the imitation. It must be a throwaway one, on this machine and never set up:
// the tests set it up themselves, and replace its people and libraries. They refuse any other, as they cannot sign in.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { LIBRARIES } from './companion-family.js';
import { Gate } from './companion-gate.js';
import { policyOf, TICKS } from './jellyfin-imitation.js';

const ADMIN = 'Ada';
const PASSWORD = 'a throwaway server';
const SCAN = { timeout: 600_000, interval: 500 };
const OFFLINE = {
  EnableRealtimeMonitor: false,
  EnableAutomaticSeriesGrouping: true,
  MetadataSavers: [],
  TypeOptions: ['Movie', 'Series', 'Season', 'Episode'].map((Type) => ({ Type, MetadataFetchers: [], ImageFetchers: [] })),
};

/** Six black frames that last an hour. */
const VIDEO = readFileSync(new URL('jellyfin-hour.mkv', import.meta.url));
/** The titles that tests leave part way. Jellyfin takes a runtime only from a video, and without one any play is whole. */
const NEEDS_RUNTIME = /^(comedy[01]|space(0|1|20)|cut|uncut)$/;

const elements = (pairs) =>
  pairs.flatMap(([tag, values]) => [values ?? []].flat().map((value) => `<${tag}>${value}</${tag.split(' ')[0]}>`)).join('');

/** A title is an .nfo file with its metadata, and if possible a .strm file, which a scan does not have to open. */
function filesOf({ name, type, folder, series, season, episode, ...about }) {
  const facts = elements([
    ['title', name],
    ['plot', about.overview],
    ['genre', about.genres],
    ['director', about.director],
    ['mpaa', about.rating],
    ['uniqueid type="Tmdb"', about.tmdb],
    // Jellyfin joins the folders of a series by this id.
    ['uniqueid type="Tvdb"', type === 'Series' ? about.tmdb : undefined],
    ['season', season],
    ['episode', episode],
    ['dateadded', '2020-01-01 00:00:00'],
  ]);
  if (type === 'Series') return [[join(folder, name, 'tvshow.nfo'), `<tvshow>${facts}</tvshow>`]];
  const path = series ? join(folder, series, `Season ${season}`, `S0${season}E0${episode}`) : join(folder, name, name);
  const root = series ? 'episodedetails' : 'movie';
  return [
    NEEDS_RUNTIME.test(name) ? [`${path}.mkv`, VIDEO] : [`${path}.strm`, 'http://127.0.0.1:9/nothing.mkv'],
    [`${path}.nfo`, `<${root}>${facts}</${root}>`],
  ];
}

export class RealJellyfin {
  gate = new Gate((request) => this.forward(request));
  key;
  version;
  private readonly root;
  private readonly people = new Map();
  private readonly undo = [];
  private ids = new Map();
  private libraries = new Map();

  constructor(private readonly url) {
    this.root = join(tmpdir(), `pg-taste-jellyfin-${new URL(url).port}`);
  }

  get env() {
    return { JELLYFIN_URL: this.gate.url + new URL(this.url).pathname, JELLYFIN_KEY: this.key };
  }

  private async forward(request) {
    const { pathname, search } = new URL(request.url);
    const { method } = request;
    const headers = [...request.headers].filter(([name]) => ['authorization', 'content-type', 'accept'].includes(name));
    const body = method === 'GET' ? undefined : await request.text();
    const answer = await fetch(new URL(pathname + search, this.url), { method, headers, body, redirect: 'manual' });
    const kept = [...answer.headers].filter(([name]) => ['content-type', 'location'].includes(name));
    return new Response((await answer.text()) || null, { status: answer.status, headers: kept });
  }

  async call(line, body?, person?) {
    const [method, path] = line.split(' ');
    const token = person ? this.people.get(person)?.token : this.key;
    const client = `Client="tests", Device="tests", DeviceId="${person ?? 'key'}", Version="1"`;
    const headers = { Authorization: `MediaBrowser ${client}, Token="${token ?? ''}"`, 'Content-Type': 'application/json' };
    const answer = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    const text = await answer.text();
    if (!answer.ok) throw new Error(`${line} answered ${answer.status}: ${text}`);
    return text && JSON.parse(text);
  }

  private async signIn(Username, Pw) {
    this.people.delete(Username);
    const { User, AccessToken } = await this.call('POST /Users/AuthenticateByName', { Username, Pw }, Username);
    this.people.set(Username, { id: User.Id, token: AccessToken, policy: User.Policy });
  }

  async start() {
    const { Version, StartupWizardCompleted } = await this.call('GET /System/Info/Public');
    this.version = Version;
    if (!StartupWizardCompleted) {
      await this.call('GET /Startup/User');
      await this.call('POST /Startup/User', { Name: ADMIN, Password: PASSWORD });
      await this.call('POST /Startup/Complete');
    }
    await this.signIn(ADMIN, PASSWORD);
    const keys = async () => (await this.call('GET /Auth/Keys', undefined, ADMIN)).Items;
    if ((await keys()).length === 0) await this.call('POST /Auth/Keys?app=pg_taste', undefined, ADMIN);
    this.key = (await keys())[0].AccessToken;
    for (const { Id } of (await this.call('GET /Items?recursive=true&includeItemTypes=Playlist')).Items)
      await this.call(`DELETE /Items/${Id}`);
    await this.gate.start();
    return this;
  }

  stop = async () => {
    this.gate.stop();
    for (const step of this.undo.reverse()) await step();
  };

  private async scan() {
    const task = async () => (await this.call('GET /ScheduledTasks')).find(({ Key }) => Key === 'RefreshLibrary');
    await expect.poll(async () => (await task()).State, SCAN).toBe('Idle');
    const before = (await task()).LastExecutionResult?.EndTimeUtc;
    await this.call('POST /Library/Refresh');
    await expect.poll(async () => (await task()).LastExecutionResult?.EndTimeUtc, SCAN).not.toBe(before);
  }

  private async index() {
    const { Items } = await this.call('GET /Items?recursive=true&includeItemTypes=Movie,Series,Episode');
    this.ids = new Map(Items.map(({ Name, Id }) => [Name, Id]));
    this.libraries = new Map((await this.call('GET /Library/VirtualFolders')).map(({ Name, ItemId }) => [Name, ItemId]));
  }

  /** Returns whether any file was missing. */
  private write(titles) {
    const missing = titles.flatMap(filesOf).filter(([path]) => !existsSync(join(this.root, path)));
    for (const [path, content] of missing) {
      mkdirSync(dirname(join(this.root, path)), { recursive: true });
      writeFileSync(join(this.root, path), content);
    }
    return missing.length > 0;
  }

  private files = () => readdirSync(this.root, { recursive: true }).filter((path) => /\.(strm|mkv|nfo)$/.test(path));

  private async createLibrary(name, folders) {
    const PathInfos = folders.map((folder) => ({ Path: join(this.root, folder) }));
    // Jellyfin passes over an empty folder, and would not notice that its titles are gone.
    for (const { Path } of PathInfos) mkdirSync(Path, { recursive: true });
    for (const { Path } of PathInfos) writeFileSync(join(Path, 'not empty.txt'), '');
    const type = name === 'shows' ? 'tvshows' : 'movies';
    await this.call(`POST /Library/VirtualFolders?name=${name}&collectionType=${type}`, { LibraryOptions: { ...OFFLINE, PathInfos } });
  }

  /** The library stays from one test to the next, and is scanned only if it differs. */
  async load(titles) {
    mkdirSync(this.root, { recursive: true });
    const wanted = new Set(titles.flatMap(filesOf).map(([path]) => path));
    for (const path of this.files().filter((file) => !wanted.has(file)))
      rmSync(join(this.root, ...path.split('/').slice(0, 2)), { recursive: true, force: true });
    const hasWritten = this.write(titles);
    await this.index();
    const unwanted = [...this.libraries.keys()].filter((name) => !LIBRARIES[name]);
    for (const name of unwanted) await this.call(`DELETE /Library/VirtualFolders?name=${name}`);
    for (const [name, folders] of Object.entries(LIBRARIES)) if (!this.libraries.has(name)) await this.createLibrary(name, folders);
    if (hasWritten || unwanted.length > 0 || this.ids.size !== titles.length) await this.scan();
    await this.index();
  }

  async add(titles) {
    this.write(titles);
    await this.scan();
    await this.index();
  }

  private async rewrite(id, change) {
    const before = await this.call(`GET /Items/${id}`, undefined, ADMIN);
    await this.call(`POST /Items/${id}`, { ...before, ...JSON.parse(JSON.stringify(change)) });
    this.undo.push(() => this.call(`POST /Items/${id}`, before));
  }

  edit = (name, { rating, customRating, tags, overview }) =>
    this.rewrite(this.idOf(name), { OfficialRating: rating, CustomRating: customRating, Tags: tags, Overview: overview });
  tagLibrary = (name, Tags) => this.rewrite(this.libraries.get(name), { Tags });
  deleteItem = (name) => this.call(`DELETE /Items/${this.idOf(name)}`);

  async merge(primary, alternate) {
    await this.call(`POST /Videos/MergeVersions?ids=${this.idOf(primary)},${this.idOf(alternate)}`);
    this.undo.push(() => this.call(`DELETE /Videos/${this.idOf(primary)}/AlternateSources`));
  }

  async addLibrary(name, folders) {
    await this.createLibrary(name, folders);
    await this.add([]);
  }

  async configure(settings) {
    const before = await this.call('GET /System/Configuration');
    await this.call('POST /System/Configuration', { ...before, ...settings });
    this.undo.push(() => this.call('POST /System/Configuration', before));
  }

  async media() {
    const { Items } = await this.call('GET /Items?recursive=true&includeItemTypes=Movie,Series,Episode');
    return [...Items.map(({ Name }) => Name), ...this.files()].sort();
  }

  idOf = (name) => this.ids.get(name);
  libraryId = (name) => this.libraries.get(name);
  userId = (name) => this.people.get(name).id;

  /**
   * The admin comes first, and replaces everyone from an earlier test. They go only after that, because Jellyfin gives
   * a new user the number after the highest in use, and with it the cached viewing of whoever had that number before.
   */
  async addPerson(Name, limits) {
    const former = this.people.get(Name)?.id;
    if (former) await this.call(`POST /Users?userId=${former}`, { ...(await this.call(`GET /Users/${former}`)), Name: 'Former' });
    const Password = Name === ADMIN ? PASSWORD : '';
    await this.call('POST /Users/New', { Name, Password });
    await this.signIn(Name, Password);
    await this.setLimits(Name, limits);
    for (const user of former ? await this.call('GET /Users') : []) if (user.Name !== Name) await this.call(`DELETE /Users/${user.Id}`);
  }

  async setLimits(name, limits) {
    const { id, policy, isDisabled } = this.people.get(name);
    const libraries = limits.libraries?.map((library) => this.libraries.get(library));
    await this.call(`POST /Users/${id}/Policy`, { ...policy, ...policyOf({ ...limits, libraries }), IsAdministrator: name === ADMIN });
    // Disabling someone signs them out.
    if (isDisabled && !limits.isDisabled) await this.signIn(name, '');
    this.people.get(name).isDisabled = limits.isDisabled;
  }

  /** As a player reports it, so it always happens now. */
  async play(person, item, share = 1) {
    const report = { ItemId: this.idOf(item), MediaSourceId: this.idOf(item), PlayMethod: 'DirectPlay' };
    await this.call('POST /Sessions/Playing', report, person);
    await this.call('POST /Sessions/Playing/Stopped', { ...report, PositionTicks: share * TICKS }, person);
  }

  markUndated = (person, item) => this.call(`POST /UserItems/${this.idOf(item)}/UserData`, { Played: true }, person);
  unmark = (person, item) => this.call(`DELETE /UserPlayedItems/${this.idOf(item)}`, undefined, person);
  like = (person, item, isLiked = true) =>
    this.call(`${isLiked ? 'POST' : 'DELETE'} /UserFavoriteItems/${this.idOf(item)}`, undefined, person);

  async playlists() {
    const nameOf = new Map([...this.ids].map(([name, id]) => [id, name]));
    const playlists = [];
    for (const [owner] of [...this.people].filter(([, { isDisabled }]) => !isDisabled)) {
      for (const { Id, Name } of (await this.call('GET /Items?recursive=true&includeItemTypes=Playlist', undefined, owner)).Items) {
        // Only its owner may ask whom a playlist is shared with.
        if (!(await this.call(`GET /Playlists/${Id}/Users`, undefined, owner).catch(() => undefined))) continue;
        const { OpenAccess, ItemIds } = await this.call(`GET /Playlists/${Id}`, undefined, owner);
        playlists.push({ id: Id, name: Name, owner, isPublic: OpenAccess, entries: ItemIds.map((id) => nameOf.get(id)) });
      }
    }
    return playlists;
  }

  async addPlaylist(owner, Name, entries, IsPublic = false) {
    return (await this.call('POST /Playlists', { Name, Ids: entries.map(this.idOf), MediaType: 'Video', IsPublic }, owner)).Id;
  }

  removeEntries = ({ id, owner }, items) => this.call(`DELETE /Playlists/${id}/Items?entryIds=${items.map(this.idOf)}`, undefined, owner);
  deletePlaylist = ({ id, owner }) => this.call(`DELETE /Items/${id}`, undefined, owner);
}
