// Installs the packages unless npm finds them all in place. Plain JavaScript, since it runs before there is a TypeScript loader.
import { spawnSync } from 'node:child_process';

const npm = (args, stdio) => spawnSync(process.execPath, [process.env.npm_execpath, ...args, '--include=dev'], { stdio }).status;

if (npm(['ls'], 'ignore') !== 0) process.exitCode = npm(['ci'], 'inherit') ?? 1;
