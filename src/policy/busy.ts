import {
  occurrencesOfLayer,
  liveLayers,
  ownPartstat,
  viewOf,
  type Entry,
  type Identity,
  type Occurrence,
  type View,
} from '../itip/index.js';
import { mergeIntervals, type Instant, type Interval } from '../time/index.js';

export function takesTime(view: View, { layer, span }: Occurrence): boolean {
  return view.entry.kind === 'VEVENT' && !layer.fields.transparent && span !== null && span.end > span.start;
}

function isBusy(view: View, occurrence: Occurrence): boolean {
  if (!takesTime(view, occurrence)) return false;
  const partstat = ownPartstat(view, occurrence);
  if (view.organizes || partstat === 'ACCEPTED' || partstat === 'TENTATIVE') return true;
  return occurrence.layer.version.origin === 'owner' && partstat !== 'DECLINED' && partstat !== 'DELEGATED';
}

/** One interval for each booking that overlaps the window. */
export function bookingsIn(entries: readonly Entry[], window: Interval, self: Identity): Interval[] {
  const bookings: Interval[] = [];
  for (const entry of entries) {
    const view = viewOf(entry, self);
    for (const layer of liveLayers(view)) {
      for (const occurrence of occurrencesOfLayer(view, layer, window)) {
        if (occurrence.span && isBusy(view, occurrence)) bookings.push(occurrence.span);
      }
    }
  }
  return bookings;
}

/** Busy time within the window, merged, so that it says nothing about single bookings. */
export function busyPeriods(entries: readonly Entry[], window: Interval, self: Identity): Interval[] {
  const clip = ({ start, end }: Interval): Interval => ({
    start: Math.max(start, window.start),
    end: Math.min(end, window.end),
  });
  return mergeIntervals(bookingsIn(entries, window, self).map(clip));
}

/** The times at which `capacity` bookings or more overlap, in order. */
export function fullTimes(bookings: readonly Interval[], capacity: number): Interval[] {
  const steps = bookings.flatMap(({ start, end }) => [
    { at: start, by: 1 },
    { at: end, by: -1 },
  ]);
  const full: Interval[] = [];
  let [depth, since]: [number, Instant] = [0, 0];
  for (const { at, by } of steps.sort((a, b) => a.at - b.at || a.by - b.by)) {
    if (by < 0 && depth === capacity) full.push({ start: since, end: at });
    depth += by;
    if (by > 0 && depth === capacity) since = at;
  }
  return full;
}

/** Whether the interval overlaps one of these, which are in order and apart. */
export function touches(ordered: readonly Interval[], { start, end }: Interval): boolean {
  let [low, high] = [0, ordered.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((ordered[middle]?.end ?? Infinity) <= start) low = middle + 1;
    else high = middle;
  }
  return (ordered[low]?.start ?? Infinity) < end;
}
