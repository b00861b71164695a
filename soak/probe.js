// Loaded into each daemon. Without a full collection first, a reading shows the collector's timing and not a leak.
process.on('SIGUSR2', () => {
  globalThis.gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  process.stderr.write(`${JSON.stringify({ memory: { live: heapUsed + external, resident: rss } })}\n`);
});
