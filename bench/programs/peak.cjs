// Tells a process's peak memory at its end. The maxRSS of resourceUsage() would begin at the parent's.
process.on('exit', () => {
  const { readFileSync, writeSync } = process.getBuiltinModule('node:fs');
  writeSync(2, readFileSync('/proc/self/status'));
});
