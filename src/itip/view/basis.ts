import { occurrenceAt, type Instant, type Span } from '../../time/index.js';
import { compareRanks } from '../rank.js';
import { isReschedule } from '../schedule.js';
import type { Rank, Schedule } from '../types.js';
import { parentOf } from './layout.js';
import { inheritedAt } from './occurrences.js';
import type { Basis, Layer, Occurrence, View } from './types.js';

const bases = new WeakMap<Layer, Basis>();

/** The last reschedule that concerns an occurrence. Answers from before it do not count. */
export function basisOf(view: View, { layer, key }: Occurrence): Basis {
  const basis = basisOfLayer(view, layer);
  return key === null || layer.key === key ? basis : afterReturn(view, layer, key, basis);
}

/** The keys of occurrences that a newer series brought back from a move or a cancellation. */
export function returnedKeys(view: View): Instant[] {
  return view.hidden.map(({ layer }) => layer.key).filter((key) => !view.instances.has(key));
}

function basisOfLayer(view: View, layer: Layer): Basis {
  const basis =
    bases.get(layer) ?? (layer.key === null ? seriesBasis(view, layer) : overrideBasis(view, layer, layer.key));
  bases.set(layer, basis);
  return basis;
}

function lastReschedule(view: View, { slot, key }: Layer): number {
  const judgedApart = (start: Instant): boolean => key === null && view.instances.has(start);
  return slot.history.findLastIndex((trace, index) => {
    const previous = slot.history[index - 1];
    return previous !== undefined && isReschedule(previous.schedule, trace.schedule, view.self.zone, judgedApart);
  });
}

function basisFrom(layer: Layer, index: number): Basis {
  const ranks = layer.slot.history.slice(Math.max(index, 0)).map((trace) => trace.rank);
  const since = ranks[0] ?? layer.newest.rank;
  return { key: layer.key, since, ranks, ambiguous: layer.slot.history[index - 1]?.rank.sequence === since.sequence };
}

function firstFrom(layer: Layer, rank: Rank): number {
  const index = layer.slot.history.findIndex((trace) => compareRanks(trace.rank, rank) >= 0);
  return index < 0 ? layer.slot.history.length - 1 : index;
}

/** Undoing a range moves or revives many occurrences, which reschedules the series. */
function seriesBasis(view: View, series: Layer): Basis {
  const undone = view.hidden.filter(({ layer }) => layer.range && departs(view, layer, layer.key));
  return basisFrom(series, Math.max(lastReschedule(view, series), ...undone.map(({ by }) => firstFrom(series, by))));
}

/** An override that never left the time that its parent was answered for shares the parent's answers. */
function overrideBasis(view: View, layer: Layer, key: Instant): Basis {
  const index = lastReschedule(view, layer);
  const own = basisFrom(layer, index);
  const parent = layer.range ? view.series : parentOf(view, key);
  const tangled = layer.range && (view.ranges.length > 1 || view.hidden.length > 0);
  if (index >= 0 || !parent || parent.cancelled || tangled) return own;
  const inherited = basisOfLayer(view, parent);
  const answered = parent.slot.history[firstFrom(parent, inherited.since)]?.schedule;
  const span =
    parent.key === null
      ? answered?.timing && occurrenceAt(answered.timing, key, view.self.zone)
      : inheritedAt(view, key)?.span;
  const first = layer.slot.history[0]?.schedule;
  if (!span || !first || isReschedule(single(span, parent), first, view.self.zone)) return own;
  return { ...inherited, ranks: [...inherited.ranks, ...own.ranks] };
}

/** When a hidden override gives an occurrence back to its parent, that occurrence alone is rescheduled. */
function afterReturn(view: View, parent: Layer, key: Instant, basis: Basis): Basis {
  const hidden = view.hidden.find(({ layer }) => layer.key === key && !layer.range);
  if (!hidden) return basis;
  if (!departs(view, hidden.layer, key)) {
    const own = hidden.layer.slot.history.map((trace) => trace.rank);
    return hidden.by.stamp > basis.since.stamp ? { ...basis, ranks: [...basis.ranks, ...own] } : basis;
  }
  const since = basisFrom(parent, firstFrom(parent, hidden.by));
  return compareRanks(since.since, basis.since) > 0 ? { ...since, ambiguous: true } : basis;
}

/** Whether this hidden override ever differed from what its parent now says. */
function departs(view: View, layer: Layer, key: Instant): boolean {
  const now = inheritedAt(view, key);
  if (!now?.span) return layer.range !== null;
  const schedule = single(now.span, now.layer);
  return layer.slot.history.some((trace) => isReschedule(trace.schedule, schedule, view.self.zone));
}

function single(span: Span, layer: Layer): Schedule {
  return { ...layer.newest.schedule, timing: { start: span.startTime, end: span.endTime } };
}
