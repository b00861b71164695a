import { parseArgs } from 'node:util';
import { startVitest } from 'vitest/node';

/** With fewer, the daemon's caches are still filling when its memory is judged. */
const FEWEST_STEADY = 9000;

const NUMBERS = {
  invitations: [5000, 'invitations that arrive among the faults'],
  kills: [100, 'kill -9s of rsvpd'],
  restarts: [10, 'restarts of each server'],
  steady: [FEWEST_STEADY, `further invitations without kills, to judge memory: 0, or ${FEWEST_STEADY} and more`],
  seed: [1, 'decides the invitations and the order of the faults'],
  minutes: [60, 'after which the run fails'],
};

const SWITCHES = {
  cluster: 'three daemons on PostgreSQL, in place of one on SQLite',
  embedded: 'the embedded queue, in place of Redis',
  help: 'print this',
};

const USAGE = [
  'Usage: npm run soak -- [flags]',
  ...Object.entries(NUMBERS).map(([name, [usual, help]]) => `  --${`${name} N`.padEnd(15)}${help} (${usual})`),
  ...Object.entries(SWITCHES).map(([name, help]) => `  --${name.padEnd(15)}${help}`),
].join('\n');

function readOptions() {
  const options = Object.fromEntries([
    ...Object.entries(NUMBERS).map(([name, [usual]]) => [name, { type: 'string', default: String(usual) }]),
    ...Object.keys(SWITCHES).map((name) => [name, { type: 'boolean', default: false }]),
  ]);
  const values = { ...parseArgs({ options }).values };
  for (const name of Object.keys(NUMBERS)) {
    if (!/^\d{1,7}$/.test(values[name])) throw new Error(`--${name} takes a whole number, not "${values[name]}".`);
    values[name] = Number(values[name]);
  }
  for (const name of ['invitations', 'minutes']) if (values[name] === 0) throw new Error(`--${name} cannot be 0.`);
  if (values.steady > 0 && values.steady < FEWEST_STEADY)
    throw new Error(`--steady is 0 or at least ${FEWEST_STEADY}.`);
  return values;
}

/** The servers' starters are TypeScript and clean up in vitest's hooks, so the run is one long test. */
async function run(soak) {
  await startVitest('test', [], {
    config: false,
    watch: false,
    include: ['soak/run.ts'],
    provide: { soak },
    testTimeout: soak.minutes * 60_000,
    hookTimeout: 60_000,
    disableConsoleIntercept: true,
    reporters: [['default', { summary: false }]],
  });
}

try {
  const options = readOptions();
  if (options.help) console.log(USAGE);
  else await run(options);
} catch (error) {
  console.error(`soak: ${error.message}\n${USAGE}`);
  process.exitCode = 2;
}
