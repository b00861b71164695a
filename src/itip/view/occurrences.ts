import {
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
import type { Layer, Occurrence, Override, View } from './types.js';

/** A layer as a whole: the series, a range, or an instance. */
export function wholeOf(view: View, layer: Layer): Occurrence {
  const { timing, recurrenceId } = layer.fields;
  const span = timing && firstSpan(timing, view.self.zone);
  // Without its series, a range is no more than the instance that it names.
  const range = layer.key !== null && view.instances.get(layer.key) === layer ? null : layer.range;
  return { key: layer.key, range, recurrenceId, span, layer };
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
  return view.instances.size > 0 || Boolean(timing && recurs(timing));
}

export function liveLayers(view: View): Layer[] {
  const layers = [...(view.series ? [view.series] : []), ...view.ranges, ...view.instances.values()];
  return layers.filter((layer) => !layer.cancelled);
}

/** The occurrences that overlap the window and are not cancelled, by start. The window must be finite. */
export function occurrencesIn(view: View, window: Interval): Occurrence[] {
  const found = liveLayers(view).flatMap((layer) => [...occurrencesOfLayer(view, layer, window)]);
  return found.sort((a, b) => (a.span?.start ?? 0) - (b.span?.start ?? 0));
}

/** Lazily and by start, the occurrences that take their content from this layer. */
export function* occurrencesOfLayer(view: View, layer: Layer, window: Interval): Generator<Occurrence> {
  const timing = view.series?.fields.timing;
  if (layer.key !== null && view.instances.get(layer.key) === layer) {
    const instance = wholeOf(view, layer);
    if (instance.span && overlaps(instance.span, window)) yield instance;
    return;
  }
  if (!timing) return;
  const original = view.ranges.length > 0 ? originalWindow(view, layer, window) : window;
  for (const span of original.start < original.end ? occurrences(timing, original, view.self.zone) : []) {
    if (view.instances.has(span.start) || parentOf(view, span.start) !== layer) continue;
    const occurrence = following(view, layer, span);
    if (!layer.range || (occurrence.span && overlaps(occurrence.span, window))) yield occurrence;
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

/** Where in the unmoved series to look for this layer's occurrences. It ends where the next range begins. */
function originalWindow(view: View, layer: Layer, window: Interval): Interval {
  const span = layer.key === null ? null : wholeOf(view, layer).span;
  const key = layer.key ?? -Infinity;
  const next = view.ranges.find((one: Override) => one.range === 'THISANDFUTURE' && one.key > key);
  const start = span ? window.start - (span.end - key) - DAY : window.start;
  const end = span ? window.end - (span.start - key) + DAY : window.end;
  return layer.range === 'THISANDPRIOR'
    ? { start, end: Math.min(end, key + 1) }
    : { start: Math.max(start, key), end: Math.min(end, next?.key ?? Infinity) };
}
