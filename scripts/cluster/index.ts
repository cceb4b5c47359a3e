import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import type { Log } from '../errors.js';
import { type Install, upgrade } from './membership.js';
import { isRouter, reachOf, value, withRouter } from './router.js';

export interface Cluster {
  /** The shard that has a server's rows. */
  homeOf(server: number): Promise<Target>;
  /** Runs `install` on each shard, and then brings the router up to date. */
  upgrade(install: Install, log: Log): Promise<void>;
}

/** The cluster behind this database, if it is a router. The installer, the importer and the commands know no more of clusters. */
export async function clusterAt(target: Target): Promise<Cluster | undefined> {
  if (!(await withClient(target, undefined, isRouter))) return undefined;
  return {
    homeOf: (server) =>
      withClient(target, undefined, async (router) => reachOf(router, await value(router, 'SELECT taste_router.shard_of($1)', server))),
    upgrade: (install, log) => withRouter(target, log, (router) => upgrade(router, install, log)),
  };
}
