import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

export const RSVPD = pathOf(`../${JSON.parse(readFileSync(pathOf('../package.json'), 'utf8')).bin.rsvpd}`);

/** Extra certificates slow every Node process by the same time, which would flatter each ratio. */
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_ENV: undefined };

const TICKS_PER_SECOND = 100;

export function program(name: string): string {
  return pathOf(`programs/${name}`);
}

/** Times one Node process from its start to its end. It must succeed. */
export async function timed(...args: string[]) {
  const began = performance.now();
  const options = { env, maxBuffer: 2 ** 29, timeout: 300_000 };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, options);
  return { seconds: (performance.now() - began) / 1000, stdout, stderr };
}

/** The same, with its peak resident memory. */
export async function weighed(...args: string[]) {
  const run = await timed('--require', program('peak.cjs'), ...args);
  return { ...run, megabytes: megabytesIn(run.stderr, 'VmHWM') };
}

function megabytesIn(status: string, field: string): number {
  return Number(new RegExp(`^${field}:\\s*(\\d+) kB`, 'm').exec(status)[1]) / 1024;
}

/** `rsvpd run`, until the workload ends. */
export function startDaemon(config: string) {
  const child = spawn(process.execPath, [RSVPD, 'run', '--config', config], {
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  onTestFinished(async () => void (child.kill('SIGKILL') && (await exited)));
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  const about = (file: string) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  return {
    /** How often the log says this. */
    logged: (words: string) => log.split(words).length - 1,
    megabytes: () => megabytesIn(about('status'), 'VmHWM'),
    cpuSeconds() {
      const [user, system] = about('stat').split(') ')[1].split(' ').slice(11).map(Number);
      return (user + system) / TICKS_PER_SECOND;
    },
  };
}
