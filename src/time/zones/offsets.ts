import { DAY, LAST_WALL } from '../calendar.js';
import type { Instant, Wall, ZoneId } from '../types.js';
import { customStretches, isCustomZone } from './custom.js';
import { UTC, historyOf, stretchIn, type Stretch } from './tzdb.js';

interface Clock {
  readonly find: (instant: Instant) => Stretch;
  /** Times come in runs, so the last answer is usually the next one too. */
  recent: Stretch;
}

/** Senders choose the custom zones, so the cache must not grow with them. */
const MAX_CLOCKS = 1000;
const clocks = new Map<ZoneId, Clock>();

function clockOf(zone: ZoneId): Clock {
  let clock = clocks.get(zone);
  if (clock) return clock;
  if (clocks.size >= MAX_CLOCKS) clocks.clear();
  const find = isCustomZone(zone) ? customStretches(zone) : stretchIn.bind(null, historyOf(zone));
  clocks.set(zone, (clock = { find, recent: { start: Infinity, end: -Infinity, offset: 0 } }));
  return clock;
}

function stretchAt(instant: Instant, clock: Clock): Stretch {
  if (instant < clock.recent.start || instant >= clock.recent.end) clock.recent = clock.find(instant);
  return clock.recent;
}

/** An open end of a window, such as Infinity or the largest integer, has no offset. */
function isOffCalendar(time: number): boolean {
  return !(Math.abs(time) < 2 * LAST_WALL);
}

export function offsetAt(instant: Instant, zone: ZoneId): number {
  return zone === UTC || isOffCalendar(instant) ? 0 : stretchAt(instant, clockOf(zone)).offset;
}

export function wallAt(instant: Instant, zone: ZoneId): Wall {
  return instant + offsetAt(instant, zone);
}

/** RFC 5545 3.3.5: a repeated reading means the first, and a skipped one takes the offset from before the gap. */
export function instantAt(wall: Wall, zone: ZoneId): Instant {
  if (zone === UTC || isOffCalendar(wall)) return wall;
  const clock = clockOf(zone);
  let stretch = stretchAt(wall - DAY, clock);
  while (wall - stretch.offset >= stretch.end) {
    const next = stretchAt(stretch.end, clock);
    if (wall - next.offset < stretch.end) break;
    stretch = next;
  }
  return wall - stretch.offset;
}

/** No earlier reading means this instant or a later one. */
export function earliestWall(instant: Instant, zone: ZoneId): Wall {
  return instant + Math.min(offsetAt(instant - DAY, zone), offsetAt(instant, zone));
}

/** No later reading means this instant or an earlier one. */
export function latestWall(instant: Instant, zone: ZoneId): Wall {
  return instant + Math.max(offsetAt(instant - DAY, zone), offsetAt(instant, zone));
}
