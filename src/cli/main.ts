#!/usr/bin/env node
import { runCli } from './program.js';

const streams = [process.stdout, process.stderr];

// A reader that has seen enough, such as `head`, is no failure. A full disk is.
let outputLost = false;
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE' || outputLost) return;
  outputLost = true;
  process.stderr.write(`rsvpd: cannot write to standard output: ${error.message}\n`);
});
process.stderr.on('error', () => undefined);

const code = await runCli(process.argv.slice(2), process);

// Exiting ends a connection that a server keeps open, but only once every byte has left.
await Promise.all(streams.map((stream) => new Promise((resolve) => stream.write('', () => setImmediate(resolve)))));
process.exit(outputLost ? 1 : code);
