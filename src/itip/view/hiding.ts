import { occurrenceAt, type ZoneId } from '../../time/index.js';
import { compareRanks } from '../rank.js';
import type { Rank, Trace } from '../types.js';
import type { Layer, Override } from './types.js';

/** What a series or a range does to an override below it. */
export interface Effect {
  readonly cancelled: boolean;
  /** The version from which on it is hidden. */
  readonly hiddenBy: Rank | undefined;
  /** With the versions in another order, it was not always as it is now: gone for a while, or shown for a while. */
  readonly wavered: readonly Rank[];
}

export function effectOn(layer: Override, parent: Layer, local: ZoneId): Effect {
  const ends = (trace: Trace, own: Rank): boolean => endsVersion(parent, trace, layer, own, local);
  const { history } = parent.slot;
  const versions = layer.slot.history.map(({ rank }) => rank);
  const ended = ends(parent.newest, layer.newest.rank);
  if (ended && parent.newest.schedule.cancelled) return { cancelled: true, hiddenBy: undefined, wavered: [] };
  if (ended) {
    const from = history.findLastIndex((trace) => versions.some((own) => !ends(trace, own))) + 1;
    const wavered = from < history.length ? [] : versions;
    return { cancelled: false, hiddenBy: (history[from] ?? parent.newest).rank, wavered };
  }
  const interrupts = (trace: Trace): boolean =>
    versions.some((own, index) => ends(trace, own) && !cameTogether(trace.rank, versions[index + 1]));
  return { cancelled: false, hiddenBy: undefined, wavered: history.filter(interrupts).map(({ rank }) => rank) };
}

function cameTogether(a: Rank, b: Rank | undefined): boolean {
  return a.stamp === b?.stamp && a.date === b.date;
}

function endsVersion(parent: Layer, { rank, schedule }: Trace, layer: Override, own: Rank, local: ZoneId): boolean {
  if (schedule.cancelled) return own.stamp <= rank.stamp;
  if (parent.key === layer.key) return compareRanks(rank, own) > 0;
  // RFC 5545 3.8.4.4: moving a range leaves the instances that have components of their own.
  if (rank.stamp <= own.stamp || (parent.range && !layer.range)) return false;
  if (own.sequence < rank.sequence) return true;
  return !parent.range && !(schedule.timing && occurrenceAt(schedule.timing, layer.key, local));
}
