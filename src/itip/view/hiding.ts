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

type Ends = (own: Rank) => boolean;

export function effectOn(layer: Override, parent: Layer, local: ZoneId): Effect {
  const endedBy = (trace: Trace): Ends => endsVersions(parent, trace, layer, local);
  const { history } = parent.slot;
  const versions = layer.slot.history.map(({ rank }) => rank);
  const ended = endedBy(parent.newest)(layer.newest.rank);
  if (ended && parent.newest.schedule.cancelled) return { cancelled: true, hiddenBy: undefined, wavered: [] };
  if (ended) {
    const from = history.findLastIndex((trace) => !versions.every(endedBy(trace))) + 1;
    const wavered = from < history.length ? [] : versions;
    return { cancelled: false, hiddenBy: (history[from] ?? parent.newest).rank, wavered };
  }
  const interrupts = (trace: Trace): boolean => {
    // What came in the same message has replaced all earlier versions at once.
    const resent = versions.findLastIndex((own) => cameTogether(trace.rank, own));
    return versions.slice(Math.max(resent, 0)).some(endedBy(trace));
  };
  return { cancelled: false, hiddenBy: undefined, wavered: history.filter(interrupts).map(({ rank }) => rank) };
}

function cameTogether(a: Rank, b: Rank): boolean {
  return a.stamp === b.stamp && a.date === b.date;
}

/** Which versions of the override this version of its parent cancels or hides. */
function endsVersions(parent: Layer, { rank, schedule }: Trace, layer: Override, local: ZoneId): Ends {
  if (schedule.cancelled) return (own) => own.stamp <= rank.stamp;
  if (parent.key === layer.key) return (own) => compareRanks(rank, own) > 0;
  // RFC 5545 3.8.4.4: moving a range leaves the instances that have components of their own.
  if (parent.range) return (own) => layer.range !== null && own.stamp < rank.stamp && own.sequence < rank.sequence;
  let gone: boolean | undefined;
  const isGone = (): boolean => (gone ??= !(schedule.timing && occurrenceAt(schedule.timing, layer.key, local)));
  return (own) => own.stamp < rank.stamp && (own.sequence < rank.sequence || isGone());
}
