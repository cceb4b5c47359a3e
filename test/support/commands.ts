import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../../scripts/install/release.js';
import { backend } from './fixtures.js';

export const scratch = () => mkdtempSync(join(backend.folder, 'scratch-'));

export function folderOf(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Starts a program. `done` resolves to its exit code and everything that it printed. */
export function start(command, args, { env = {}, input = '', cwd = root } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const printed = { stdout: '', output: '' };
  child.stdout
    .setEncoding('utf8')
    .on('data', (text) => Object.assign(printed, { stdout: printed.stdout + text, output: printed.output + text }));
  child.stderr.setEncoding('utf8').on('data', (text) => Object.assign(printed, { output: printed.output + text }));
  child.stdin.on('error', () => {}).end(input);
  const done = once(child, 'close').then(([code]) => ({ code, ...printed }));
  return { child, printed, done, stop: () => child.kill() && done };
}

export async function succeed(command, args, options?) {
  const { code, output, stdout } = await start(command, args, options).done;
  if (code !== 0) throw new Error(`${command} exited with ${code}:\n${output}`);
  return stdout;
}

export const startScript = (path, args, options?) => start(process.execPath, ['--import', 'tsx', path, ...args], options);
export const cli = (url, args, options = {}) => startScript('scripts/cli.ts', args, { env: { DATABASE_URL: url }, ...options }).done;
export const psql = (url, input, options = {}) => succeed('psql', ['-XqAt', '-v', 'ON_ERROR_STOP=1', url], { input, ...options });
export const serverTool = (name) => join(backend.local.bin, name);
