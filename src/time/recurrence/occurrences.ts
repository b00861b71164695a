import { DAY } from '../calendar.js';
import { overlaps } from '../intervals.js';
import { countUpTo } from '../sorted.js';
import { firstSpan, withWall } from '../times.js';
import type { Instant, Interval, Span, Timing, Wall, ZoneId } from '../types.js';
import { earliestWall, latestWall, wallAt } from '../zones/offsets.js';
import { wallsOf } from './rule-set.js';
import { isExcepted, seriesOf, spanFrom, type Series } from './series.js';

export function recurs(timing: Timing): boolean {
  return Boolean(timing.rules?.length) || Boolean(timing.dates?.length);
}

export function isEndless(timing: Timing): boolean {
  return timing.rules?.some((rule) => rule.count === undefined && !rule.until) ?? false;
}

/** Whether the start and the end are all there is to it. */
export function isSingle(timing: Timing): boolean {
  return !recurs(timing) && !timing.exceptDates?.length && !timing.exceptRules?.length;
}

/** No occurrence with an earlier wall time reaches the instant. */
function earliestReaching({ first, timing, zone }: Series, instant: Instant): Wall {
  // A length in days is longer where it spans a change of the clock.
  const isNominal = timing.start.kind !== 'zoned' || Boolean(timing.duration?.days);
  return earliestWall(instant - (first.end - first.start), zone) - (isNominal ? DAY : 0);
}

/** Adds a span to those that wait in the order of their starts, unless one starts at the same time. */
function enqueue(waiting: Span[], span: Span): void {
  const index = waiting.findLastIndex((other) => other.start <= span.start);
  if (waiting[index]?.start !== span.start) waiting.splice(index + 1, 0, span);
}

/** A time in a gap moves forward, past times that the rule gives later, so it waits until they have come. */
function* ruledSpans(series: Series, from: Wall, window: Interval): Generator<Span> {
  const { timing, zone, exceptions } = series;
  const waiting: Span[] = [];
  for (const wall of wallsOf(series, from, latestWall(window.end, zone))) {
    const span = spanFrom(series, withWall(timing.start, wall));
    const isWanted = overlaps(span, window) && !isExcepted(exceptions, span.start, wall);
    const skipped = wallAt(span.start, zone) - wall;
    if (skipped === 0 && waiting.length === 0) {
      if (isWanted) yield span;
      continue;
    }
    if (isWanted) enqueue(waiting, span);
    const unsettled = waiting.findIndex((other) => other.start > span.start - skipped);
    yield* waiting.splice(0, unsettled < 0 ? waiting.length : unsettled);
  }
  yield* waiting;
}

/** Of two with the same start the listed one counts, because it may bring its own length. */
function* merged(listed: readonly Span[], ruled: Iterable<Span>): Generator<Span> {
  let index = 0;
  for (const span of ruled) {
    for (let next = listed[index]; next && next.start <= span.start; next = listed[++index]) yield next;
    if (listed[index - 1]?.start !== span.start) yield span;
  }
  yield* listed.slice(index);
}

/** The occurrences that overlap the window, by start. Lazy, so the window may be endless. */
export function occurrences(timing: Timing, window: Interval, local: ZoneId): Iterable<Span> {
  if (isSingle(timing)) {
    const span = firstSpan(timing, local);
    return overlaps(span, window) ? [span] : [];
  }
  const series = seriesOf(timing, local);
  const { listed, listedStarts, longestListed, first } = series;
  const ruled = ruledSpans(series, earliestReaching(series, window.start), window);
  const reach = Math.max(longestListed, first.end - first.start) + DAY;
  const near = listed.slice(countUpTo(listedStarts, window.start - reach), countUpTo(listedStarts, window.end));
  if (near.length === 0) return ruled;
  return overlapping(merged(near, ruled), window);
}

function* overlapping(spans: Iterable<Span>, window: Interval): Generator<Span> {
  for (const span of spans) if (overlaps(span, window)) yield span;
}

/** The occurrence that starts at this very instant. */
export function occurrenceAt(timing: Timing, start: Instant, local: ZoneId): Span | null {
  const series = seriesOf(timing, local);
  const listed = series.listed[countUpTo(series.listedStarts, start) - 1];
  if (listed?.start === start) return listed;
  for (const span of ruledSpans(series, earliestWall(start, series.zone), { start, end: start + 1 })) {
    if (span.start === start) return span;
  }
  return null;
}
