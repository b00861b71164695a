import type { Instant } from '../../time/index.js';
import { groupBy } from '../group.js';
import type { GuestRecord } from '../types.js';
import { isSeries, wholeOf } from './occurrences.js';
import type { Occurrence, View } from './types.js';

type ByGuest<Kept> = ReadonlyMap<string, readonly Kept[]>;

interface Index<Kept> {
  /** The layout that gave the keys. */
  readonly instances: View['instances'];
  /** Records about the series or a range are under null. */
  readonly byKey: ReadonlyMap<Instant | null, readonly Kept[]>;
  readonly found: Map<Instant | null, ByGuest<Kept>>;
}

const NONE: ByGuest<never> = new Map();
const indexes = new WeakMap<readonly GuestRecord[], Index<GuestRecord>>();

/** Some programs name the only occurrence of a single event; that is the event itself. */
export function keyOfRecord(view: View, { recurrenceId }: GuestRecord): Instant | null {
  const key = recurrenceId && view.keyOf(recurrenceId);
  return key !== null && !isSeries(view) && view.series && key === wholeOf(view, view.series).span?.start ? null : key;
}

/** The records that can bear on an occurrence: those about it, about a range, or about the series. */
export function recordsAbout<Kept extends GuestRecord>(
  view: View,
  records: readonly Kept[],
  occurrence: Occurrence,
): ByGuest<Kept> {
  if (records.length === 0) return NONE;
  const { byKey, found } = indexOf(view, records);
  const key = byKey.has(occurrence.key) ? occurrence.key : null;
  const known = found.get(key);
  if (known) return known;
  const about = [...new Set([null, key])].flatMap((one) => byKey.get(one) ?? []);
  const byGuest = groupBy(about, ({ guest }) => guest);
  found.set(key, byGuest);
  return byGuest;
}

function indexOf<Kept extends GuestRecord>(view: View, records: readonly Kept[]): Index<Kept> {
  const known = indexes.get(records) as Index<Kept> | undefined;
  if (known?.instances === view.instances) return known;
  const byKey = groupBy(records, (record) => (record.range ? null : keyOfRecord(view, record)));
  const index = { instances: view.instances, byKey, found: new Map() };
  indexes.set(records, index);
  return index;
}
