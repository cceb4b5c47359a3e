import type { Target } from '../connection/target.js';
import type { Log } from '../errors.js';
import { install } from '../install/migrate.js';
import { readRelease } from '../install/release.js';
import { add, sync } from './membership.js';
import { readBuckets, rebalance } from './rebalance.js';
import { withRouter } from './router.js';

export { clusterStatus, init, useReplicas } from './membership.js';
export { type MoveOptions, move } from './rebalance.js';

/** While the cluster has no server, a new shard gets its share at once, since there is nothing to copy. */
export function addShard(target: Target, name: string, url: string, log: Log): Promise<void> {
  return withRouter(target, log, async (router) => {
    if (!(await add(router, name, url, (shard, say) => install(readRelease(), shard, say), log))) return;
    const buckets = await readBuckets(router);
    if (buckets.every(({ servers }) => servers === 0)) await rebalance([router], {}, () => {});
    else if (buckets.some(({ shard }) => shard !== name)) log('It has no servers yet. Give it its share with: pg-taste cluster move');
  });
}

export const syncMap = (target: Target, log: Log): Promise<void> =>
  withRouter(target, log, (router) => sync(router).then(() => log('The map is up to date.')));
