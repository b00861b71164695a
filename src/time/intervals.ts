import type { Interval } from './types.js';

/** Ends are exclusive. An interval without length overlaps a window that holds its start. */
export function overlaps(interval: Interval, window: Interval): boolean {
  return interval.start < window.end && (interval.end > window.start || interval.start >= window.start);
}

/** Sorted by start. Touching intervals merge and empty ones vanish. */
export function mergeIntervals(intervals: Iterable<Interval>): Interval[] {
  const merged: { start: number; end: number }[] = [];
  for (const { start, end } of [...intervals].sort((a, b) => a.start - b.start)) {
    if (end <= start) continue;
    const last = merged.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  return merged;
}
