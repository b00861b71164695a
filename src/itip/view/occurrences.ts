import {
  DAILY_LIMIT,
  DAY,
  extentOf,
  firstSpan,
  occurrenceAt,
  occurrences,
  overlaps,
  recurs,
  timeLike,
  toInstant,
  type Instant,
  type Interval,
  type Span,
  type Timing,
  type ZoneId,
} from '../../time/index.js';
import type { Target } from '../types.js';
import { parentOf } from './layout.js';
import type { Layer, Occurrence, View } from './types.js';

/** More than a year of the densest rule allowed. */
const MOST_LISTED = 600_000;
/** Only occurrences that last for years are passed over in such numbers. */
const MOST_SKIPPED = 20_000;

/** A layer as a whole: the series, a range, or an instance. */
export function wholeOf(view: View, layer: Layer): Occurrence {
  const { timing, recurrenceId } = layer.fields;
  const span = timing && firstSpan(timing, view.self.zone);
  return { key: layer.key, range: isInstance(view, layer) ? null : layer.range, recurrenceId, span, layer };
}

/** The series, else the first instance that is not cancelled, else the first. */
export function leadOf(view: View): Occurrence | null {
  if (view.series && !view.series.cancelled) return wholeOf(view, view.series);
  const instances = [...view.instances.values()];
  const layer = instances.find((one) => !one.cancelled) ?? view.series ?? instances[0];
  return layer ? wholeOf(view, layer) : null;
}

/** The occurrence that originally starts at `key`, cancelled or not. */
export function occurrenceOf(view: View, key: Instant): Occurrence | null {
  const own = view.instances.get(key);
  return own ? wholeOf(view, own) : inheritedAt(view, key);
}

/** The occurrence as it would be without a version of its own. */
export function inheritedAt(view: View, key: Instant): Occurrence | null {
  const timing = view.series?.fields.timing;
  const span = timing && occurrenceAt(timing, key, view.self.zone);
  const layer = parentOf(view, key);
  return span && layer ? following(view, layer, span) : null;
}

export function findTarget(view: View, { recurrenceId }: Target): Occurrence | null {
  return recurrenceId ? occurrenceOf(view, view.keyOf(recurrenceId)) : leadOf(view);
}

/** Whether there is, or could be, more than one occurrence. */
export function isSeries(view: View): boolean {
  const timing = view.series?.fields.timing;
  return view.instances.size + view.ranges.length > 0 || Boolean(timing && recurs(timing));
}

export function liveLayers(view: View): Layer[] {
  const layers = [...(view.series ? [view.series] : []), ...view.ranges, ...view.instances.values()];
  return layers.filter((layer) => !layer.cancelled);
}

/**
 * The occurrences that overlap the window and are not cancelled, by start. A rule is cut off past what
 * can start in the window and the month before it, so that no sender can exhaust the memory.
 */
export function occurrencesIn(view: View, window: Interval): Occurrence[] {
  const found: Occurrence[] = [];
  const most = Math.min(MOST_LISTED, DAILY_LIMIT * (31 + (window.end - window.start) / DAY));
  for (const layer of liveLayers(view)) {
    for (const occurrence of occurrencesOfLayer(view, layer, window)) {
      if (found.length >= most && !isInstance(view, layer)) break;
      found.push(occurrence);
    }
  }
  return found.sort(byStart);
}

export function byStart(a: Occurrence, b: Occurrence): number {
  return (a.span?.start ?? 0) - (b.span?.start ?? 0);
}

/** Without its series, a range is no more than the instance that it names. */
export function isInstance(view: View, layer: Layer): boolean {
  return layer.key !== null && view.instances.get(layer.key) === layer;
}

/** Lazily and by start, the occurrences that take their content from this layer. */
export function* occurrencesOfLayer(view: View, layer: Layer, window: Interval): Generator<Occurrence> {
  if (isInstance(view, layer)) {
    const instance = wholeOf(view, layer);
    if (instance.span && overlaps(instance.span, window)) yield instance;
  }
  for (const stretch of view.stretches.get(layer) ?? []) yield* occurrencesOfStretch(view, layer, stretch, window);
}

function* occurrencesOfStretch(view: View, layer: Layer, stretch: Interval, window: Interval): Generator<Occurrence> {
  const timing = view.series?.fields.timing;
  const original = originalWindow(view, layer, window);
  const start = Math.max(original.start, stretch.start);
  if (!timing || start >= original.end) return;
  // What starts in the stretch may reach into a window that lies after it.
  const end = Math.min(original.end, Math.max(stretch.end, start + 1));
  let skipped = 0;
  for (const span of occurrences(timing, { start, end }, view.self.zone)) {
    if (span.start >= stretch.end || skipped > MOST_SKIPPED) return;
    if (view.instances.has(span.start)) continue;
    const occurrence = following(view, layer, span);
    if (span.start >= stretch.start && occurrence.span && overlaps(occurrence.span, window)) yield occurrence;
    else skipped++;
  }
}

/** Covers every occurrence; null if there is none. */
export function extentOfView(view: View): Interval | null {
  const local = view.self.zone;
  const timing = view.series?.fields.timing;
  const extents = liveLayers(view).flatMap((layer): Interval[] => {
    if (!layer.fields.timing) return [];
    if (layer.key === null) return [extentOf(layer.fields.timing, local)];
    const span = firstSpan(layer.fields.timing, local);
    if (!layer.range || !timing) return [span];
    const { start, end } = extentOf(timing, local);
    return [span, { start: start + span.start - layer.key - DAY, end: end + span.end - layer.key + DAY }];
  });
  if (extents.length === 0) return null;
  return extents.reduce<Interval>((a, b) => ({ start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) }), {
    start: Infinity,
    end: -Infinity,
  });
}

function following(view: View, layer: Layer, span: Span): Occurrence {
  const { timing } = layer.fields;
  const moved = layer.key !== null && timing ? shifted(span, layer.key, timing, view.self.zone) : span;
  return { key: span.start, range: null, recurrenceId: isSeries(view) ? span.startTime : null, span: moved, layer };
}

/** A range moves each occurrence as far on the series' wall clock as it moves the one that it names. */
function shifted(span: Span, key: Instant, range: Timing, local: ZoneId): Span {
  const named = firstSpan(range, local);
  const bothTimed = span.startTime.kind !== 'date' && range.start.kind !== 'date';
  const anchor = bothTimed ? timeLike(span.startTime, named.start, local) : range.start;
  const start = { ...anchor, wall: anchor.wall + span.startTime.wall - timeLike(span.startTime, key, local).wall };
  const length = named.end - named.start;
  if (start.kind === 'date') {
    return firstSpan({ start, duration: { days: Math.round(length / DAY), milliseconds: 0 } }, local);
  }
  return firstSpan({ start, end: timeLike(start, toInstant(start, local) + length, local) }, local);
}

/** Where in the unmoved series to look for those of this layer's occurrences that overlap the window. */
function originalWindow(view: View, layer: Layer, window: Interval): Interval {
  const span = layer.key === null ? null : wholeOf(view, layer).span;
  if (layer.key === null || !span) return window;
  return { start: window.start - (span.end - layer.key) - DAY, end: window.end - (span.start - layer.key) + DAY };
}
