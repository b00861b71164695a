import type { Output } from './terminal.js';

const WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

export interface ProgressBar {
  readonly update: (done: number, total: number) => void;
  readonly clear: () => void;
}

/** Draws only on a terminal, and only when the percentage changes. */
export function progressBar(output: Output): ProgressBar {
  let drawn: number | null = null;
  return {
    update(done, total) {
      const percent = total > 0 ? Math.min(100, Math.floor((done / total) * 100)) : 100;
      if (!output.isTTY || percent === drawn) return;
      drawn = percent;
      const bar = '█'.repeat(Math.round((percent / 100) * WIDTH)).padEnd(WIDTH, '░');
      output.write(`${CLEAR_LINE}${bar} ${String(percent).padStart(3)}% of ${(total / 1e6).toFixed(1)} MB`);
    },
    clear() {
      if (drawn !== null) output.write(CLEAR_LINE);
    },
  };
}
