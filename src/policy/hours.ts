import {
  DAY,
  mergeIntervals,
  midnightOf,
  toInstant,
  wallAt,
  type Interval,
  type Wall,
  type ZoneId,
} from '../time/index.js';
import type { Checks } from './types.js';

/** Beyond a week and a day, hours either have a gap or never close. */
const LONGEST_CHECK = 8 * DAY;

/** The opening hours around the window, merged across midnight. */
export function openTimes(hours: NonNullable<Checks['hours']>, window: Interval, zone: ZoneId): Interval[] {
  const instant = (wall: Wall): number => toInstant({ kind: 'floating', wall }, zone);
  const open: Interval[] = [];
  const last = wallAt(window.end, zone);
  for (let midnight = midnightOf(wallAt(window.start, zone)); midnight <= last; midnight += DAY) {
    const weekday = new Date(midnight).getUTCDay();
    for (const { day, from, to } of hours) {
      if (day === weekday) open.push({ start: instant(midnight + from), end: instant(midnight + to) });
    }
  }
  return mergeIntervals(open);
}

export function isWithinHours(hours: Checks['hours'], span: Interval, zone: ZoneId): boolean {
  if (!hours) return true;
  const checked = { start: span.start, end: Math.min(span.end, span.start + LONGEST_CHECK) };
  return openTimes(hours, checked, zone).some(({ start, end }) => start <= checked.start && checked.end <= end);
}
