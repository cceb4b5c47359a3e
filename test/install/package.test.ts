import { cpSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root } from '../../scripts/install/release.js';
import { scratch, succeed } from '../support/commands.js';
import { createDatabase, testWith } from '../support/fixtures.js';

// npm passes its own configuration, this checkout's folder included, to the scripts that it runs.
const outside = Object.fromEntries(
  Object.keys(process.env)
    .filter((key) => /^npm_(config_local_prefix|package_|lifecycle_)/.test(key))
    .map((key) => [key, undefined]),
);
const npm = (cwd, ...args) => succeed('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env: outside });

function copyOfCheckout() {
  const folder = scratch();
  cpSync(root, folder, { recursive: true, filter: (path) => !/^\/?(node_modules|\.git|dist)$/.test(path.slice(root.length)) });
  return folder;
}

const SOURCES = {
  'a tarball': async () => {
    const folder = copyOfCheckout();
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
    await npm(folder, 'pack');
    return join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz')),
    );
  },
  'a git URL': async () => {
    const cwd = copyOfCheckout();
    for (const command of ['init', 'add .', '-c user.name=Test -c user.email=test@example.invalid commit -m Test'])
      await succeed('git', command.split(' '), { cwd });
    return `git+file://${cwd}`;
  },
};

for (const [source, build] of Object.entries(SOURCES)) {
  testWith('a real server')(`the package installs from ${source}, with its exports and no test tools`, async ({ closing }) => {
    const db = closing(await createDatabase({ empty: true }));
    const cwd = scratch();
    writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
    await npm(cwd, 'install', await build());
    const options = { cwd, env: { ...outside, DATABASE_URL: db.url } };

    const run = (...args) => succeed('npx', ['--no-install', 'pg-taste', ...args], options);
    writeFileSync(join(cwd, 'items.csv'), 'item_id,type,name\nalien,Movie,Alien\nheat,Movie,Heat\n');
    writeFileSync(join(cwd, 'ViewingHistory.csv'), 'Title,Date\nAlien,2024-01-31\n');
    expect(await run('migrate')).toContain('is installed');
    await run('import', 'items.csv', 'ViewingHistory.csv', '--server', '1', '--user', 'ada');
    expect((await run('recommend', 'ada')).match(/Alien|Heat/g)).toEqual(['Heat']);
    // Too little address space for WebAssembly, which Node's own fetch asks for in the background.
    expect(await succeed('sh', ['-c', 'ulimit -v 4000000; node_modules/.bin/pg-taste recommend ada'], options)).toContain('Heat');
    await run('extension', '--out', 'extension');
    expect(readdirSync(join(cwd, 'extension'))).toContain('pg_taste.control');
    await run('--data', 'films', 'import', 'items.csv', 'ViewingHistory.csv', '--server', '1', '--user', 'ben');
    expect(JSON.parse(await run('--data', 'films', 'recommend', 'ben', '--json'))).toMatchObject([{ name: 'Heat' }]);
    expect(readdirSync(join(cwd, 'node_modules/pg-taste'))).toEqual(expect.arrayContaining(['CHANGELOG.md', 'LICENSE']));

    writeFileSync(
      join(cwd, 'app.ts'),
      `import { migrate, type Recommendation } from 'pg-taste';
       import { taste } from 'pg-taste/client';
       const rank: Recommendation['rank'] = (await migrate()).applied.length;
       // @ts-expect-error: ids are text
       const wrong = () => taste({ query: async () => ({ rows: [] }) }).recommend({ user_id: 5, server_id: 1 });
       console.log(rank);`,
    );
    await succeed(join(root, 'node_modules/.bin/tsc'), ['--strict', '--skipLibCheck', '--module', 'nodenext', 'app.ts'], options);
    expect(await succeed(process.execPath, ['app.js'], options)).toBe('0\n');
    expect(
      readdirSync(join(cwd, 'node_modules')).filter((name) => /vitest|testcontainers|typescript|tsx|biome|fast-check/.test(name)),
    ).toEqual([]);
  });
}
