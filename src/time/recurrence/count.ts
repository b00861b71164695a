import { DAY, LAST_WALL, dayOf } from '../calendar.js';
import { countUpTo } from '../sorted.js';
import type { Wall } from '../types.js';
import type { Pattern } from './pattern.js';

/** The time of the last counted occurrence, or Infinity if there is none by `horizon`. */
export type Counter = (pattern: Pattern, horizon: Wall) => Wall;

const DAYS_AT_ONCE = 366;

/** Counts `count` occurrences later than `after`, a day at a time. A later call goes on where the last one stopped. */
export function lastWallByCount(after: Wall, count: number): Counter {
  let left = count;
  let next = dayOf(after);
  let last = count > 0 ? Infinity : after;
  return (pattern, horizon) => {
    const lastDay = dayOf(Math.min(horizon, LAST_WALL));
    while (last === Infinity && next <= lastDay) {
      const through = Math.min(next + DAYS_AT_ONCE, lastDay);
      for (const { day, times } of pattern(next, through)) {
        const skipped = countUpTo(times, after - day * DAY);
        const time = times[skipped + left - 1];
        if (time !== undefined) return (last = day * DAY + time);
        left -= times.length - skipped;
      }
      next = through + 1;
    }
    return last;
  };
}
