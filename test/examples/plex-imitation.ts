// An imitation of a Plex server and of plex.tv, with their known traps. No real Plex has been compared with it.
import { randomUUID } from 'node:crypto';
import { Hono } from 'hono';
import { LIBRARIES, RUNTIME_SECONDS } from './companion-family.js';
import { Gate } from './companion-gate.js';

const MACHINE = 'imitated-machine';
const SECTIONS = Object.keys(LIBRARIES).map((title, at) => ({ key: String(at + 1), title, type: title === 'shows' ? 'show' : 'movie' }));
const TYPES = { Movie: ['movie', '1'], Series: ['show', '2'], Episode: ['episode', '4'] };
const AGES = { G: 0, PG: 10, 'PG-13': 13, R: 17 };
const ADDED_AT = 1_577_836_800;
const PROVIDER = `server://${MACHINE}/com.plexapp.plugins.library/library/metadata/`;

const seconds = (date = new Date()) => Math.floor(date / 1000);
const tags = (list = []) => (list.length > 0 ? list.map((tag) => ({ tag })) : undefined);
const escaped = (value) => String(value).replace(/[&<"']/g, (character) => `&#${character.charCodeAt(0)};`);

function element(name, attributes, children = []) {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<${name} ${given.map(([key, value]) => `${key}="${escaped(value)}"`).join(' ')}>${children.join('')}</${name}>`;
}

export class PlexImitation {
  version = '1.43.3';
  gate = new Gate((request) => this.routes.fetch(request));
  /** What a server may or may not do. */
  quirks = { longestPage: 1000, hasTotals: true, keepsOrder: true, showsOwnersRatings: false, hasHistory: true };
  /** Calls that no companion should make, and those made with a token that only plex.tv takes. */
  mishaps = [];
  people = [];
  private readonly items = new Map();
  private readonly names = new Map();
  private readonly views = new Map();
  private readonly history = [];
  private readonly lists = new Map();
  private readonly routes = new Hono().route('/tv', this.plexTv()).route('/', this.server());
  private lastKey = 100;

  get env() {
    return { PLEX_URL: this.gate.url, PLEX_TV_URL: `${this.gate.url}/tv`, PLEX_TOKEN: this.people[0].token };
  }

  get secrets() {
    return this.people.flatMap(({ token, switchToken }) => [token, switchToken]);
  }

  async start() {
    await this.gate.start();
    return this;
  }

  stop = () => this.gate.stop();

  // What the people on the server do.

  load(titles, updatedAt = ADDED_AT) {
    for (const title of titles) {
      const section = SECTIONS.find(({ title: name }) => LIBRARIES[name].includes(title.folder));
      this.items.set(title.name, { ...title, key: String(++this.lastKey), section, updatedAt });
      this.names.set(String(this.lastKey), title.name);
    }
  }

  add = (titles) => this.load(titles, seconds());
  edit = (name, change) => Object.assign(this.items.get(name), { updatedAt: seconds() }, change);
  deleteItem = (name) => this.items.delete(name);
  media = () => [...this.items.keys()];
  idOf = (name) => this.items.get(name).key;
  person = (name) => this.people.find((person) => person.name === name);
  userId = (name) => String(this.person(name).id);

  /** The first is the owner. Kid is a managed member of the Home with no share, and anyone else has a share. */
  addPerson(name, limits, account = {}) {
    const isHome = name === 'Kid' || this.people.length === 0;
    const tokens = { token: randomUUID(), switchToken: randomUUID() };
    this.people.push({ name, limits, id: 7_000_001 + this.people.length, isHome, hasShare: !isHome, ...tokens, ...account });
  }

  setLimits = (name, limits) => Object.assign(this.person(name), { limits });
  private viewOf = ({ name }, item) => this.views.get(`${name}/${item.name}`) ?? {};
  note = (person, item, change) => this.views.set(`${person}/${item}`, { ...this.views.get(`${person}/${item}`), ...change });

  play(person, item, share = 1, at = new Date()) {
    const { viewCount = 0 } = this.views.get(`${person}/${item}`) ?? {};
    const lastViewedAt = seconds(at);
    if (share <= 0.9) return share >= 0.05 && this.note(person, item, { lastViewedAt, viewOffset: share * RUNTIME_SECONDS * 1000 });
    this.note(person, item, { isWatched: true, viewCount: viewCount + 1, lastViewedAt, viewOffset: undefined });
    const accountID = this.person(person) === this.people[0] ? 1 : this.person(person).id;
    return this.history.push({ accountID, viewedAt: lastViewedAt, ratingKey: this.idOf(item), type: 'movie' });
  }

  /** A manual mark has no count and no date, and is not in the history. */
  markUndated = (person, item) => this.note(person, item, { isWatched: true });
  unmark = (person, item) => this.views.delete(`${person}/${item}`);
  like = (person, item, isLiked = true) => this.note(person, item, { userRating: isLiked ? 10 : undefined, lastRatedAt: seconds() });

  playlists = () =>
    [...this.lists.values()].map(({ id, name, owner, rows }) => ({
      id,
      name,
      owner,
      isPublic: false,
      entries: rows.map((row) => row.name),
    }));

  addPlaylist(owner, name, entries) {
    const playlist = { id: String(++this.lastKey), name, owner, rows: [], addedAt: ADDED_AT + this.lastKey };
    this.lists.set(playlist.id, playlist);
    this.append(playlist, entries);
    return playlist.id;
  }

  removeEntries({ id }, items) {
    this.lists.get(id).rows = this.lists.get(id).rows.filter(({ name }) => !items.includes(name));
  }

  deletePlaylist = ({ id }) => this.lists.delete(id);

  // The server.

  private hasSection = ({ limits }, { title }) => limits.libraries?.includes(title) ?? true;

  /** Ratings are a list and not a ceiling, so a title with none is barred. An episode goes by its show. */
  private maySee(person, item) {
    const { maxAge, blockedTags = [], allowedTags } = person.limits;
    const { rating, tags: labels = [] } = this.items.get(item.series) ?? item;
    const isLabelled = (list) => labels.some((label) => list.includes(label));
    const isOldEnough = maxAge === undefined || AGES[rating] <= maxAge;
    return this.hasSection(person, item.section) && isOldEnough && !isLabelled(blockedTags) && (!allowedTags || isLabelled(allowedTags));
  }

  /** A show becomes all of its episodes. */
  private append(playlist, names) {
    const all = names.flatMap((name) =>
      this.items.get(name).type === 'Series' ? this.media().filter((other) => this.items.get(other).series === name) : name,
    );
    playlist.rows.push(...(this.quirks.keepsOrder ? all : all.sort()).map((name) => ({ name, playlistItemID: ++this.lastKey })));
  }

  private watchedEpisodes(person) {
    const counts = new Map();
    for (const [key, { isWatched }] of this.views) {
      const series = key.startsWith(`${person.name}/`) && isWatched && this.items.get(key.slice(person.name.length + 1))?.series;
      if (series) counts.set(series, (counts.get(series) ?? 0) + 1);
    }
    return counts;
  }

  /** A listing has two genres at most, no labels, and ids only on request. */
  private rowOf(person, item, { isDetailed = false, hasGuids = false, viewedLeafCount = undefined } = {}) {
    const { isWatched: _, ...view } = this.viewOf(person, item);
    const { userRating, lastRatedAt } = this.viewOf(this.people[0], item);
    return {
      ...(this.quirks.showsOwnersRatings && { userRating, lastRatedAt }),
      ...view,
      viewedLeafCount,
      ratingKey: item.key,
      type: TYPES[item.type][0],
      title: item.name,
      summary: item.overview,
      contentRating: item.rating,
      duration: RUNTIME_SECONDS * 1000,
      addedAt: ADDED_AT,
      updatedAt: item.updatedAt,
      guid: `plex://${TYPES[item.type][0]}/${item.key}`,
      Guid: item.tmdb && (hasGuids || isDetailed) ? [{ id: `tmdb://${item.tmdb}` }] : undefined,
      Genre: tags(isDetailed ? item.genres : item.genres?.slice(0, 2)),
      Label: isDetailed ? tags(item.tags) : undefined,
      Director: tags(item.director && [item.director]),
      grandparentRatingKey: item.series && Number(this.items.get(item.series)?.key),
      parentIndex: item.season,
      index: item.episode,
    };
  }

  /** It pages only when both the start and the size are given. An empty array is left out. */
  private container(c, rows, rowOf = (row) => row) {
    const [start, size] = ['Start', 'Size'].map(
      (name) => c.req.query(`X-Plex-Container-${name}`) ?? c.req.header(`X-Plex-Container-${name}`),
    );
    const page = start && size ? rows.slice(Number(start), Number(start) + Math.min(Number(size), this.quirks.longestPage)) : rows;
    const totalSize = this.quirks.hasTotals ? rows.length : undefined;
    return c.json({ MediaContainer: { size: page.length, totalSize, Metadata: page.length > 0 ? page.map(rowOf) : undefined } });
  }

  /** It ignores every filter but `unwatched`, and lists a show as watched from its first episode. */
  private listSection(c) {
    const person = c.get('person');
    const section = SECTIONS.find(({ key }) => key === c.req.param('key'));
    if (!this.hasSection(person, section)) return c.body(null, 403);
    const { type, unwatched, sort, includeGuids } = c.req.query();
    const episodes = this.watchedEpisodes(person);
    const found = [...this.items.values()].filter(
      (item) =>
        item.section === section &&
        TYPES[item.type][1] === type &&
        (unwatched !== '0' || this.viewOf(person, item).isWatched || episodes.has(item.name)) &&
        this.maySee(person, item),
    );
    const dateOf = {
      'updatedAt:desc': (item) => item.updatedAt,
      'lastViewedAt:desc': (item) => this.viewOf(person, item).lastViewedAt ?? 0,
    }[sort];
    if (dateOf) found.sort((a, b) => dateOf(b) - dateOf(a));
    const viewedLeafCount = (item) => episodes.get(item.name) ?? (item.type === 'Series' ? 2 * Number(unwatched === '0') : undefined);
    return this.container(c, found, (item) => this.rowOf(person, item, { hasGuids: includeGuids, viewedLeafCount: viewedLeafCount(item) }));
  }

  private server() {
    const app = new Hono();
    const named = (keys) => keys.split(',').flatMap((key) => (this.items.has(this.names.get(key)) ? this.names.get(key) : []));
    const inUri = (c) => named(c.req.query('uri').replace(PROVIDER, ''));
    app.get('/identity', (c) => c.json({ MediaContainer: { machineIdentifier: MACHINE, version: this.version } }));
    app.use(async (c, next) => {
      const token = c.req.header('X-Plex-Token');
      const person = this.people.find((other) => other.token === token);
      if (this.people.some(({ switchToken }) => switchToken === token)) this.mishaps.push('a switch token');
      if (!person || !c.req.header('X-Plex-Client-Identifier')) return c.body(null, 401);
      if (c.req.header('Accept') !== 'application/json') return c.text('<MediaContainer/>');
      c.set('person', person);
      return next();
    });
    app.get('/library/sections', (c) => {
      const Directory = SECTIONS.filter((section) => this.hasSection(c.get('person'), section));
      const music = { key: '9', title: 'music', type: 'artist' };
      return c.json({ MediaContainer: { Directory: [music, ...Directory.map((section) => ({ ...section, language: this.language }))] } });
    });
    app.get('/library/sections/:key/all', (c) => this.listSection(c));
    // Reading by key applies no restriction.
    app.get('/library/metadata/:keys', (c) => {
      const rows = named(c.req.param('keys')).map((name) => this.rowOf(c.get('person'), this.items.get(name), { isDetailed: true }));
      return rows.length > 0 ? this.container(c, rows) : c.body(null, 404);
    });
    app.get('/status/sessions/history/all', (c) => {
      if (!this.quirks.hasHistory || c.get('person') !== this.people[0]) return c.body(null, 403);
      const latestFirst = this.history.toSorted((a, b) => b.viewedAt - a.viewedAt);
      return this.container(c, latestFirst);
    });

    const headOf = ({ id, name, addedAt }) => ({ ratingKey: id, title: name, addedAt, type: 'playlist' });
    app.get('/playlists', (c) => {
      const own = [...this.lists.values()].filter(({ owner }) => owner === c.get('person').name);
      return this.container(c, own, headOf);
    });
    app.post('/playlists', (c) => {
      if (c.req.query('type') !== 'video' || inUri(c).length === 0) return c.body(null, 400);
      return this.container(c, [this.lists.get(this.addPlaylist(c.get('person').name, c.req.query('title'), inUri(c)))], headOf);
    });
    app.use('/playlists/:id/*', async (c, next) => {
      c.set('playlist', this.lists.get(c.req.param('id')));
      return c.get('playlist')?.owner === c.get('person').name ? next() : c.body(null, 404);
    });
    app.delete('/playlists/:id', (c) => c.body(null, this.deletePlaylist(c.get('playlist')) && 204));
    app.all('/playlists/:id/items', (c) => {
      const [playlist, person] = [c.get('playlist'), c.get('person')];
      if (c.req.method === 'PUT') this.append(playlist, inUri(c));
      if (c.req.method === 'DELETE') playlist.rows = [];
      const shown = playlist.rows.filter(({ name }) => this.items.has(name) && this.maySee(person, this.items.get(name)));
      return this.container(c, shown, ({ name, playlistItemID }) => ({ ...this.rowOf(person, this.items.get(name)), playlistItemID }));
    });
    app.put('/playlists/:id/items/:entry/move', (c) => {
      const { rows } = c.get('playlist');
      const placeOf = (id) => rows.findIndex(({ playlistItemID }) => String(playlistItemID) === id);
      const moved = rows.splice(placeOf(c.req.param('entry')), 1);
      rows.splice(placeOf(c.req.query('after')) + 1, 0, ...moved);
      return c.body(null, 200);
    });
    app.all('*', (c) => c.body(null, this.mishaps.push(`${c.req.method} ${c.req.path}`) && 404));
    return app;
  }

  language = 'en-US';
  configure = ({ UICulture }) => Object.assign(this, { language: UICulture });

  private filterOf({ limits: { maxAge, blockedTags, allowedTags } }) {
    const ratings = Object.keys(AGES).filter((rating) => AGES[rating] <= maxAge);
    const clauses = [
      ['contentRating=', ratings],
      ['label!=', blockedTags],
      ['label=', allowedTags],
    ];
    return clauses.flatMap(([key, values]) => (values?.length ? key + values.join('%2C') : [])).join('|');
  }

  private plexTv() {
    const app = new Hono();
    const xml = (c, children) => c.body(`<?xml version="1.0"?>${element('MediaContainer', {}, children)}`, 200);
    const userOf = ({ id, name, isHome, pin }) => ({
      id,
      title: name,
      username: isHome ? '' : name,
      home: +isHome,
      protected: +Boolean(pin),
    });
    app.get('/api/v2/resources', (c) => {
      const person = this.people.find(({ switchToken }) => switchToken === c.req.header('X-Plex-Token'));
      const another = { clientIdentifier: 'another-machine', accessToken: 'for-another-machine' };
      return person ? c.json([another, { clientIdentifier: MACHINE, accessToken: person.token }]) : c.body(null, 401);
    });
    app.use(async (c, next) => (c.req.header('X-Plex-Token') === this.people[0].token ? next() : c.body(null, 401)));
    app.get('/api/v2/user', (c) => c.json({ id: this.people[0].id, title: this.people[0].name }));
    app.get('/api/users', (c) => {
      const users = this.people.slice(1).map((person) => {
        const { machine = MACHINE, isPending = false, limits } = person;
        const numLibraries = (limits.libraries ?? SECTIONS).length;
        const server = element('Server', {
          machineIdentifier: machine,
          pending: +isPending,
          allLibraries: +!limits.libraries,
          numLibraries,
        });
        const filter = this.filterOf(person);
        return element('User', { ...userOf(person), restricted: +person.isHome, filterMovies: filter, filterTelevision: filter }, [server]);
      });
      return xml(c, users);
    });
    app.get(`/api/servers/${MACHINE}/shared_servers`, (c) => {
      const sectionsOf = (person) =>
        SECTIONS.map((section) => element('Section', { key: section.key, shared: +this.hasSection(person, section) }));
      const shareOf = (person) => element('SharedServer', { userID: person.id, accessToken: person.token }, sectionsOf(person));
      return xml(c, this.people.filter(({ hasShare }) => hasShare).map(shareOf));
    });
    app.get('/api/home/users', (c) =>
      xml(
        c,
        this.people.filter(({ isHome }) => isHome).map((person) => element('User', userOf(person))),
      ),
    );
    app.post('/api/home/users/:id/switch', (c) => {
      const person = this.people.find(({ id, isHome }) => isHome && String(id) === c.req.param('id'));
      if (!person || person.pin !== c.req.query('pin')) return c.body(null, 401);
      return c.body(element('user', { authenticationToken: person.switchToken }), 201);
    });
    app.all('*', (c) => c.body(null, this.mishaps.push(`${c.req.method} ${c.req.path}`) && 404));
    return app;
  }
}
