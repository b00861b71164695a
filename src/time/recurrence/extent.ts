import { DAY, LAST_WALL } from '../calendar.js';
import { firstSpan, withWall } from '../times.js';
import type { Instant, Interval, Span, Timing, Wall, ZoneId } from '../types.js';
import { earliestWall, latestWall, wallAt } from '../zones/offsets.js';
import { endlessPatternOf, type Anchored } from './anchored.js';
import { isEndless, isSingle } from './occurrences.js';
import { seriesOf, spanFrom, type Series } from './series.js';
import { indexAfter, wallOfIndex } from './stride.js';

/** How far a COUNT is followed where it takes counting. */
const COUNTING_REACH = 50 * 366 * DAY;

/** An extent has no room for its end, so it reaches just past an occurrence without length. */
function endOf(span: Span): Instant {
  return Math.max(span.end, span.start + 1);
}

function lastWallOf(anchored: Anchored): Wall {
  const { stride, counter, after, last } = anchored;
  if (stride && last < LAST_WALL) return wallOfIndex(stride, indexAfter(stride, last) - 1);
  return Math.min(last, counter?.(endlessPatternOf(anchored), Math.min(after + COUNTING_REACH, last)) ?? Infinity);
}

function endOfRule(series: Series, anchored: Anchored): Instant {
  const wall = lastWallOf(anchored);
  if (wall >= LAST_WALL) return Infinity;
  if (wall <= anchored.after) return -Infinity;
  const span = spanFrom(series, withWall(series.timing.start, wall));
  // Just after a change of the clock, an earlier reading may end later.
  const isNearChange = [span.start, span.end].some(
    (at) => latestWall(at, series.zone) !== earliestWall(at, series.zone),
  );
  return endOf(span) + (isNearChange ? DAY : 0);
}

/** Covers every occurrence, and may cover more. Ends at Infinity if the series does, or its end is costly to find. */
export function extentOf(timing: Timing, local: ZoneId): Interval {
  if (isSingle(timing)) {
    const span = firstSpan(timing, local);
    return { start: span.start, end: endOf(span) };
  }
  const series = seriesOf(timing, local);
  const { first, listed, rules, zone } = series;
  // A start in a gap moves forward, past the times that follow the gap.
  const skipped = wallAt(first.start, zone) - timing.start.wall;
  const start = Math.min(first.start - skipped, listed[0]?.start ?? Infinity);
  if (isEndless(timing)) return { start, end: Infinity };
  const ends = [...listed.map(endOf), ...rules.map((rule) => endOfRule(series, rule))];
  return { start, end: ends.reduce((a, b) => Math.max(a, b), endOf(first)) };
}
