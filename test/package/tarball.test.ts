import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { BUILD_INPUTS, linkPackages, MANIFEST, outputOf, ROOT } from '../support/package.js';
import { tempDirectory } from '../support/servers.js';

const project = tempDirectory();
const installed = join(project, 'node_modules/rsvpd');
const node = (...args: string[]) => outputOf(process.execPath, args, { cwd: project });
let files: string[];

// Packed from a copy without dist, as npm packs a git URL.
beforeAll(async () => {
  const checkout = tempDirectory();
  for (const name of BUILD_INPUTS) cpSync(join(ROOT, name), join(checkout, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(checkout, 'node_modules'));
  await outputOf('npm', ['pack', '--offline'], { cwd: checkout });

  const tarball = join(checkout, `rsvpd-${MANIFEST.version}.tgz`);
  mkdirSync(installed, { recursive: true });
  await outputOf('tar', ['-xzf', tarball, '--strip-components=1', '-C', installed]);
  files = (await outputOf('tar', ['-tzf', tarball])).match(/(?<=^package\/).+/gm);
  linkPackages(project, Object.keys(MANIFEST.dependencies));
}, 300_000);

it('holds the command, the workers and the licence, and no source', () => {
  const workers = ['dist/workers/poller.js', 'dist/workers/sender.js'];
  expect(files).toEqual(expect.arrayContaining([MANIFEST.bin.rsvpd, ...workers, 'LICENSE']));
  expect(files.filter((path) => /(?<!\.d)\.ts$/.test(path))).toEqual([]);
  expect(readFileSync(join(installed, MANIFEST.bin.rsvpd), 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
});

it('names as dependencies all the packages that it may load, however lazily', () => {
  const code = files.filter((path) => path.endsWith('.js')).map((path) => readFileSync(join(installed, path), 'utf8'));
  const loading =
    /(?:^(?:import|export) .*from |\bimport\(|\brequire\(|\.url\)(?:\.resolve)?\()['"]((?:@[\w.-]+\/)?\w[\w.:-]*)/gm;
  const loaded = new Set([...code.join('\n').matchAll(loading)].map(([, name]) => name));
  expect(loaded).toContain('bullmq');
  expect([...loaded].filter((name) => !isBuiltin(name) && name !== 'rsvpd' && !MANIFEST.dependencies[name])).toEqual(
    [],
  );
});

it('runs the demo, whose mail needs the templates', async () => {
  expect(await node(join(installed, MANIFEST.bin.rsvpd), 'demo', '--once')).toMatch(/accepted/i);
});

it('serves a strict TypeScript program that checks our declarations too', async () => {
  const compilerOptions = { strict: true, skipLibCheck: false, module: 'NodeNext', lib: ['ES2023'], types: ['node'] };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['program.mts'] }));
  cpSync(new URL('program.mts', import.meta.url), join(project, 'program.mts'));
  await node(join(ROOT, 'node_modules/typescript/bin/tsc'));
  expect(JSON.parse(await node('program.mjs'))).toEqual({ start: '2031-03-03T09:00:00Z', uid: 'review', mails: 1 });
});
