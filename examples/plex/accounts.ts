// Who may use a Plex server, and each person's own token for it. Both come from plex.tv.
import { XMLParser } from 'fast-xml-parser';
import { TasteError } from '../../scripts/errors.js';
import { version } from '../../scripts/install/release.js';
import { type Call, type Http, ignoring } from '../companion/http.js';
import type { Person } from '../companion/server.js';

/** An XML element: its attributes, and its children by name. */
type Element = Record<string, string | undefined> & { Server?: Element[]; Section?: Element[]; User?: Element[]; SharedServer?: Element[] };

interface Account extends Person {
  isOwner: boolean;
  isHome: boolean;
  hasPin: boolean;
  /** The token of their share of this server. */
  sharedToken?: string;
}

type Access = { token: string } | { reason: string };

export const PLEX_TV_CALLS = [
  /^GET \/api\/(v2\/user|v2\/resources|users|home\/users|servers\/[\w-]+\/shared_servers)$/,
  /^POST \/api\/home\/users\/\d+\/switch$/,
];
/** How long the outcome of a switch is kept, so that a wrong PIN is not tried at every poll. */
const SWITCH_KEPT_MS = 60 * 60_000;

const xml = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  htmlEntities: true,
  isArray: (name, _path, _isLeaf, isAttribute) => !isAttribute && ['User', 'Server', 'Section', 'SharedServer'].includes(name),
});

export const headersFor = (token: string): Record<string, string> => ({
  'X-Plex-Token': token,
  'X-Plex-Client-Identifier': 'pg_taste-companion',
  'X-Plex-Product': 'pg_taste',
  'X-Plex-Version': version,
});

/** PLEX_PINS, as in "Ada=1234,Ben=0000", by the lower-case name. */
export function parsePins(text = ''): Map<string, string> {
  const pairs = text.split(',').filter((pair) => pair.trim());
  return new Map(
    pairs.map((pair, at) => {
      const [, name, pin] = /^\s*(.+?)\s*=\s*(\d+)\s*$/.exec(pair) ?? [];
      if (!pin) throw new TasteError(`entry ${at + 1} of PLEX_PINS is not a name and a PIN`, 'Write it as Ada=1234,Ben=0000.');
      return [name.toLowerCase(), pin];
    }),
  );
}

/** It lives as long as the program, and holds tokens in memory only. */
export class Accounts {
  private accounts = new Map<string, Account>();
  private readonly tokens = new Map<string, string>();
  private readonly switched = new Map<string, { access: Access; until: number }>();
  private machine = '';

  constructor(
    private readonly tv: Http,
    readonly ownerToken: string,
    private readonly pins: Map<string, string>,
    private readonly secrets: Set<string>,
  ) {}

  private async element(doing: string, root: string, call: Call): Promise<Element> {
    const text = await this.tv.text(doing, { ...call, headers: { ...headersFor(this.ownerToken), Accept: 'application/xml' } });
    const element = xml.parse(text)[root];
    if (element === undefined) throw this.tv.unexpected(`<${root}>`);
    return element;
  }

  /** The owner, everyone who has accepted a share of this server, and the members of the owner's Home. */
  async read(machine: string): Promise<Person[]> {
    const listed = (doing: string, path: string): Promise<Element> => this.element(doing, 'MediaContainer', { path });
    const call = { path: '/api/v2/user', headers: headersFor(this.ownerToken) };
    const owner = await this.tv.json<{ id: number; title: string; username: string }>('reading the owner', call);
    if (owner.id === undefined) throw this.tv.unexpected('owner');
    const { User: users = [] } = await listed('reading the users', '/api/users');
    const { SharedServer: shares = [] } = await listed('reading the shares', `/api/servers/${machine}/shared_servers`);
    const { User: members = [] } = (await listed('reading the Home', '/api/home/users').catch(ignoring(403, 404))) ?? {};

    const ownerId = String(owner.id);
    const common = { isShutOut: false, isOwner: false, isHome: false, hasPin: false, seesEveryLibrary: false, hasOwnRules: false };
    const name = owner.title || owner.username || 'Owner';
    const accounts = new Map<string, Account>([
      [ownerId, { ...common, id: ownerId, name, rights: null, isOwner: true, seesEveryLibrary: true }],
    ]);
    for (const { id } of [...users, ...members]) {
      const [user, member] = [users, members].map((list) => list.find((other) => other.id === id));
      const server = user?.Server?.find(({ machineIdentifier, pending }) => machineIdentifier === machine && pending !== '1');
      if (!id || accounts.has(id) || !(server || member) || member?.guest === '1') continue;
      const share = shares.find(({ userID }) => userID === id);
      const rules = [user?.filterAll, user?.filterMovies, user?.filterTelevision, member?.restrictionProfile];
      const sections = share?.Section?.map(({ key, shared }) => [key, shared]);
      const { title, username, protected: hasPin, restricted } = { ...user, ...member } as Element;
      if (share?.accessToken) this.secrets.add(share.accessToken);
      accounts.set(id, {
        ...common,
        id,
        name: title || username || id,
        rights: [rules, server?.allLibraries, server?.numLibraries, sections],
        hasOwnRules: rules.some(Boolean) || restricted === '1',
        isHome: Boolean(member),
        hasPin: hasPin === '1',
        sharedToken: share?.accessToken,
      });
    }
    [this.accounts, this.machine] = [accounts, machine];
    this.tokens.clear();
    return [...accounts.values()].map(({ sharedToken: _, ...person }) => person);
  }

  /** The token that a switch gives works only on plex.tv, where it is exchanged for one for this server. */
  private async switchTo({ id, name, hasPin }: Account): Promise<Access> {
    const pin = this.pins.get(name.toLowerCase()) ?? this.pins.get(id);
    if (hasPin && !pin) return { reason: 'their profile has a PIN. Add it to PLEX_PINS to serve them' };
    const call: Call = { method: 'POST', path: `/api/home/users/${id}/switch`, query: { pin } };
    const { authenticationToken } = (await this.element('switching user', 'user', call).catch(ignoring(401, 403, 404, 422))) ?? {};
    if (!authenticationToken) return { reason: `plex.tv would not switch to them${pin ? '. Check their PIN in PLEX_PINS' : ''}` };
    this.secrets.add(authenticationToken);
    const resources = await this.tv.json('reading their servers', { path: '/api/v2/resources', headers: headersFor(authenticationToken) });
    const token = Array.isArray(resources) && resources.find(({ clientIdentifier }) => clientIdentifier === this.machine)?.accessToken;
    if (!token) return { reason: 'this server is not shared with them' };
    this.secrets.add(token);
    return { token };
  }

  private async accessOf(account: Account): Promise<Access> {
    if (account.sharedToken) return { token: account.sharedToken };
    if (!account.isHome) return { reason: 'plex.tv gave no token for them' };
    const kept = this.switched.get(account.id);
    if (kept && kept.until > Date.now()) return kept.access;
    const access = await this.switchTo(account);
    this.switched.set(account.id, { access, until: Date.now() + SWITCH_KEPT_MS });
    return access;
  }

  /** Gets a person's own token, or returns why there is none. */
  async signIn({ id }: Person): Promise<string | undefined> {
    const account = this.accounts.get(id) as Account;
    const access = account.isOwner ? { token: this.ownerToken } : await this.accessOf(account);
    if ('reason' in access) return access.reason;
    if (access.token === this.ownerToken && !account.isOwner) return 'plex.tv gave the owner’s token for them';
    this.tokens.set(id, access.token);
    return undefined;
  }

  /** It never falls back on the owner's token, which would read and write as the owner. */
  tokenOf({ id, name }: Person): string {
    const token = this.tokens.get(id);
    if (!token) throw new TasteError(`there is no token for ${name}`);
    return token;
  }

  isOwner({ id }: Person): boolean {
    return this.accounts.get(id)?.isOwner === true;
  }
}
