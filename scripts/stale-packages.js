// Prints why node_modules must be installed anew, or nothing if it is as package-lock.json says.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : null);

function problem() {
  if (!existsSync('node_modules')) return 'node_modules is missing';
  for (const [path, { version, optional }] of Object.entries(readJson('package-lock.json').packages)) {
    const installed = readJson(`./${path}/package.json`)?.version;
    if (path === '' || installed === version || (optional && !installed)) continue;
    return `${path} is ${installed ? `at ${installed}, not ${version}` : 'missing'}`;
  }
  const { status } = spawnSync(process.execPath, ['-e', 'require("better-sqlite3")(":memory:")']);
  return status === 0 ? '' : 'better-sqlite3 is not built for this Node.js';
}

console.log(problem());
