import { fieldsOf } from '../../ical/index.js';
import { occurrenceAt, type Instant, type Time, type ZoneId } from '../../time/index.js';
import { weOrganize } from '../addresses.js';
import { SERIES } from '../entry.js';
import { compareRanks } from '../rank.js';
import { contentOf, mergeSlots, newestOf } from '../slot.js';
import type { Entry, Identity, Rank, Slot, Trace } from '../types.js';
import { keyOf } from './keys.js';
import type { Layer, Layout, Override, View } from './types.js';

const views = new WeakMap<Entry, View>();
const layouts = new WeakMap<Entry['slots'], { local: ZoneId; layout: Layout }>();

export function viewOf(entry: Entry, self: Identity): View {
  const known = views.get(entry);
  if (known?.self === self) return known;
  const cached = layouts.get(entry.slots);
  const layout = cached?.local === self.zone ? cached.layout : layOut(entry.slots, self.zone);
  if (layout !== cached?.layout) layouts.set(entry.slots, { local: self.zone, layout });
  const view = { ...layout, entry, self, organizes: weOrganize(entry, self) };
  views.set(entry, view);
  return view;
}

export function covers(range: Override, key: Instant): boolean {
  return range.range === 'THISANDPRIOR' ? key <= range.key : key >= range.key;
}

/** The range or series that an occurrence follows unless it has a version of its own. */
export function parentOf(layout: Layout, key: Instant): Layer | null {
  if (layout.ranges.length === 0) return layout.series;
  const future = layout.ranges.findLast((one) => one.range === 'THISANDFUTURE' && covers(one, key));
  const prior = layout.ranges.find((one) => one.range === 'THISANDPRIOR' && covers(one, key));
  if (future && prior) return prior.newest.rank.stamp > future.newest.rank.stamp ? prior : future;
  return future ?? prior ?? layout.series;
}

function layOut(slots: Entry['slots'], local: ZoneId): Layout {
  const seriesSlot = slots[SERIES];
  const series = seriesSlot ? layerOf(seriesSlot, null) : null;
  const start = series?.fields.timing?.start ?? null;
  const keyFor = (recurrenceId: Time): Instant => keyOf(recurrenceId, start, local);
  const overrides = overridesOf(slots, keyFor);
  const allRanges = overrides.filter((one) => one.range);
  const ranges: Override[] = [];
  const instances = new Map<Instant, Override>();
  const hidden: { layer: Override; by: Rank }[] = [];
  for (const layer of overrides) {
    const above = [...(series ? [series] : []), ...allRanges.filter((one) => one !== layer && covers(one, layer.key))];
    const cancelled = above.some((one) => one.newest.schedule.cancelled && cancels(one.newest, layer));
    const by = cancelled ? undefined : above.map((one) => hiderIn(one, layer, local)).find(Boolean);
    const shown = cancelled ? { ...layer, cancelled } : layer;
    if (by) hidden.push({ layer, by });
    else if (layer.range && start) ranges.push(shown);
    else instances.set(layer.key, shown);
  }
  return { series, ranges, instances, hidden, keyOf: keyFor };
}

function layerOf<Key extends Instant | null>(slot: Slot, key: Key): Layer & { key: Key } {
  const version = contentOf(slot);
  const fields = fieldsOf(version.item);
  const newest = newestOf(slot);
  const range = key === null ? null : fields.range;
  return { key, range, slot, newest, version, fields, cancelled: newest.schedule.cancelled };
}

function overridesOf(slots: Entry['slots'], keyFor: (recurrenceId: Time) => Instant): Override[] {
  const merged = new Map<string, { key: Instant; slot: Slot }>();
  for (const slot of Object.values(slots)) {
    const { recurrenceId, range } = fieldsOf(slot.version.item);
    if (!recurrenceId) continue;
    const key = keyFor(recurrenceId);
    const known = merged.get(`${key} ${range}`);
    merged.set(`${key} ${range}`, { key, slot: known ? mergeSlots(known.slot, slot) : slot });
  }
  return [...merged.values()]
    .map(({ key, slot }) => layerOf(slot, key))
    .sort((a, b) => a.key - b.key || compareRanks(a.newest.rank, b.newest.rank));
}

function cancels(trace: Trace, layer: Layer): boolean {
  return trace.schedule.cancelled && layer.newest.rank.stamp <= trace.rank.stamp;
}

/** The first version of the series or range that ended this override. A later one never brings it back. */
function hiderIn(parent: Layer, layer: Override, local: ZoneId): Rank | undefined {
  const own = layer.newest.rank;
  const hides = (trace: Trace): boolean => {
    // Numbered lower but stamped later than the newest: it waits for the owner and counts for nothing.
    if (trace.rank.stamp > parent.newest.rank.stamp) return false;
    if (trace.schedule.cancelled) return cancels(trace, layer);
    if (parent.key === layer.key) return compareRanks(trace.rank, own) > 0;
    // RFC 5545 3.8.4.4: moving a range leaves the instances that have components of their own.
    if (trace.rank.stamp <= own.stamp || (parent.range && !layer.range)) return false;
    const { timing } = trace.schedule;
    return own.sequence < trace.rank.sequence || (!parent.range && !(timing && occurrenceAt(timing, layer.key, local)));
  };
  return parent.slot.history.find(hides)?.rank;
}
