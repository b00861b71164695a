import { DAY, UTC, dateNamedBy, firstSpan, occurrences, recurs, timeLike, toInstant } from '../time/index.js';
import type { Duration, Instant, Interval, Period, Time, Timing, ZoneId } from '../time/index.js';
import { fieldsOf } from './fields.js';
import { withTiming } from './item-times.js';
import { keepProperties, withProperties } from './item.js';
import { parameterOf, textProperty, withParameters } from './property.js';
import { timeIn } from './timing.js';
import type { CalendarItem, Component, Property } from './types.js';
import { formatDateTime, utcTime } from './values/date-time.js';
import { TIMING_PROPERTIES, words } from './vocabulary.js';

/** The calendar property by which a file says that it keeps to iCal-Basic (draft-royer-ical-basic-02 4.8.1.1). */
export const BASIC_EXTENSIONS: Property = { name: 'EXTENSIONS', value: '' };

export const NOT_IN_BASIC = words('RRULE EXRULE EXDATE RECURRENCE-ID DUE COMPLETED PERCENT-COMPLETE');
const BOOKKEEPING = words('RECURRENCE-ID SEQUENCE DTSTAMP CREATED LAST-MODIFIED');

/** One occurrence, and the series or instance that describes it. */
interface Slot extends Interval {
  readonly source: CalendarItem;
}

/**
 * The items as iCal-Basic has them: no to-dos or journals, times in UTC, DURATION for DTEND, and RDATE in place of
 * rules, up to `until`. The profile has no instances: one that only moved becomes an RDATE, one that was cancelled is
 * left out, and one that says anything else becomes an event with a UID of its own.
 */
export function toBasicProfile(items: readonly CalendarItem[], until: Instant, local: ZoneId): CalendarItem[] {
  const groups = new Map<unknown, CalendarItem[]>();
  for (const item of items.filter(({ component }) => component.name === 'VEVENT')) {
    const key = fieldsOf(item).uid ?? item;
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  const events = [...groups.values()].flatMap((group) => flatten(group, until, local));
  return [...events, ...items.filter(({ component }) => component.name === 'VFREEBUSY')].map((item) => ({
    component: withoutZones(item.component, item.zones, local),
    zones: [],
  }));
}

function flatten(group: readonly CalendarItem[], until: Instant, local: ZoneId): CalendarItem[] {
  const series = group.find((item) => fieldsOf(item).recurrenceId === null);
  const instances = new Map<Instant, CalendarItem>();
  for (const item of group) {
    const { recurrenceId } = fieldsOf(item);
    if (recurrenceId) instances.set(originalStart(recurrenceId, series, local), item);
  }
  const slots = [...(series ? seriesSlots(series, instances, until, local) : []), ...instanceSlots(instances, local)];
  const bySource = new Map<CalendarItem, Slot[]>();
  const contents = new Map(group.map((item) => [item, contentOf(item)]));
  for (const slot of slots.sort((a, b) => a.start - b.start)) {
    if (slot.source !== series && fieldsOf(slot.source).status === 'CANCELLED') continue;
    const source = series && contents.get(slot.source) === contents.get(series) ? series : slot.source;
    if (!bySource.get(source)?.push(slot)) bySource.set(source, [slot]);
  }
  if (series && !fieldsOf(series).timing) return [series];
  return [...bySource].map(([source, own]) => eventOf(source, own, source !== series && group.length > 1, local));
}

/** On an all-day series, a RECURRENCE-ID names a date whatever its type. */
function originalStart(recurrenceId: Time, series: CalendarItem | undefined, local: ZoneId): Instant {
  const allDay = series && fieldsOf(series).start?.kind === 'date';
  return toInstant(allDay ? dateNamedBy(recurrenceId, local) : recurrenceId, local);
}

function instanceSlots(instances: ReadonlyMap<Instant, CalendarItem>, local: ZoneId): Slot[] {
  return [...instances].flatMap(([, source]) => {
    const { timing } = fieldsOf(source);
    return timing ? [{ ...firstSpan(timing, local), source }] : [];
  });
}

function seriesSlots(
  series: CalendarItem,
  instances: ReadonlyMap<Instant, CalendarItem>,
  until: Instant,
  local: ZoneId,
): Slot[] {
  const { timing } = fieldsOf(series);
  if (!timing) return [];
  const ranges = [...instances].filter(([, item]) => fieldsOf(item).range === 'THISANDFUTURE');
  ranges.sort(([a], [b]) => b - a);
  const advance = ranges.reduce((most, [from, item]) => Math.max(most, from - (startOf(item, local) ?? from)), 0);
  const end = Math.max(until, toInstant(timing.start, local) + 1);
  const window = { start: -Infinity, end: end + advance + DAY };
  return Array.from(recurs(timing) ? occurrences(timing, window, local) : [firstSpan(timing, local)])
    .filter(({ start }) => !instances.has(start))
    .map(({ start, end }): Slot => {
      const slot = { start, end, source: series };
      const range = ranges.find(([from]) => from < start);
      return range ? shifted(slot, timing, range, local) : slot;
    })
    .filter(({ start }) => start < end);
}

function startOf(item: CalendarItem, local: ZoneId): Instant | null {
  const { start } = fieldsOf(item);
  return start && toInstant(start, local);
}

/** RANGE=THISANDFUTURE moves the later occurrences as far on the wall clock as it moves its own. */
function shifted(slot: Slot, series: Timing, [from, source]: [Instant, CalendarItem], local: ZoneId): Slot {
  const { timing } = fieldsOf(source);
  if (!timing) return { ...slot, source };
  const wall = (instant: Instant): number => timeLike(series.start, instant, local).wall;
  const span = firstSpan(timing, local);
  const start = toInstant({ ...series.start, wall: wall(slot.start) + wall(span.start) - wall(from) }, local);
  return { ...slot, source, start, end: start + span.end - span.start };
}

/** All that an item says apart from its times. */
function contentOf(item: CalendarItem): string {
  const { component } = keepProperties(item, (name) => !TIMING_PROPERTIES.has(name) && !BOOKKEEPING.has(name));
  const parts = [...component.properties, ...component.components].map((part) => JSON.stringify(part));
  const timed = fieldsOf(item).start?.kind !== 'date';
  // Dates cannot be periods, so an all-day instance of another length cannot be an RDATE either.
  const length = timed ? null : allDayLength(item);
  return JSON.stringify([length, parts.sort()]);
}

function allDayLength(item: CalendarItem): number | null {
  const { timing } = fieldsOf(item);
  const span = timing && firstSpan(timing, UTC);
  return span && span.end - span.start;
}

function eventOf(source: CalendarItem, slots: readonly Slot[], needsUid: boolean, local: ZoneId): CalendarItem {
  const { uid, start: model, recurrenceId } = fieldsOf(source);
  const written = (instant: Instant): Time =>
    model && model.kind !== 'zoned' ? timeLike(model, instant, local) : utcTime(instant);
  const lengthOf = ({ start, end }: Interval): Duration =>
    model?.kind === 'date'
      ? { days: Math.round((end - start) / DAY), milliseconds: 0 }
      : { days: 0, milliseconds: written(end).wall - written(start).wall };
  const [first, ...rest] = slots.map((slot) => ({ start: written(slot.start), duration: lengthOf(slot) }));
  if (!first) return source;
  const dates = rest.map((period): Period =>
    period.duration.milliseconds === first.duration.milliseconds ? { start: period.start } : period,
  );
  const event = withTiming(source, { ...first, dates });
  if (!needsUid || !recurrenceId) return event;
  const suffix = formatDateTime(utcTime(toInstant(recurrenceId, local)));
  return withProperties(event, { UID: textProperty('UID', `${suffix}-${uid}`) });
}

function withoutZones(component: Component, zones: readonly Component[], local: ZoneId): Component {
  const inUtc = (property: Property): Property => {
    if (parameterOf(property, 'TZID') === undefined) return property;
    const time = timeIn(property, zones);
    const value = time ? formatDateTime(utcTime(toInstant(time, local))) : property.value;
    return withParameters({ ...property, value }, { TZID: null });
  };
  return {
    name: component.name,
    properties: component.properties.filter(({ name }) => !NOT_IN_BASIC.has(name)).map(inUtc),
    components: component.components.map((child) => withoutZones(child, zones, local)),
  };
}
