import {
  DAY,
  WEEKDAYS,
  dateOf,
  dayOf,
  firstDayOfMonth,
  firstDayOfYear,
  modulo,
  weekdayOf,
  yearOf,
  type Day,
} from '../calendar.js';
import { countUpTo } from '../sorted.js';
import type { Instant, Observance, Rule, Wall, ZoneId } from '../types.js';
import { customObservances, isCustomZone } from './custom.js';
import { changesForEver, historyOf, type History } from './tzdb.js';

/** In this many years a date falls on every weekday, in leap years too, so a rule that fits them is the rule. */
const TELLING_YEARS = 40;

/** The change of the clock with this index. Daylight time is a step forward that is taken back within a year. */
function changeAt({ changes, offsets, names }: History, index: number): Observance {
  const [at = 0, next = Infinity] = changes.slice(index, index + 2);
  const [offsetFrom = 0, offsetTo = 0, following = offsetTo] = offsets.slice(index, index + 3);
  const daylight = offsetTo > offsetFrom && following < offsetTo && next - at < 366 * DAY;
  return { daylight, start: at + offsetFrom, offsetFrom, offsetTo, name: names[index + 1] };
}

function week(first: number): number[] {
  return Array.from({ length: 7 }, (_, index) => first + index);
}

/** A yearly rule for one weekday, and the first of the seven days on which it can fall in a year. */
interface Candidate {
  readonly parts: Partial<Rule>;
  readonly earliestIn: (year: number) => Day;
}

/** The rules that could have given this day, those that every client knows first. */
function candidatesFor(day: Day): Candidate[] {
  const date = dateOf(day);
  const weekday = WEEKDAYS[weekdayOf(day)] ?? 'SU';
  const [byMonth, byDay, nth] = [[date.month], [{ weekday }], Math.ceil(date.day / 7)];
  const monthStart = (year: number): Day => firstDayOfMonth(year * 12 + date.month - 1);
  const monthEnd = (year: number): Day => firstDayOfMonth(year * 12 + date.month);
  return [
    { parts: { byMonth, byDay: [{ weekday, nth: -1 }] }, earliestIn: (year) => monthEnd(year) - 7 },
    { parts: { byMonth, byDay: [{ weekday, nth }] }, earliestIn: (year) => monthStart(year) + (nth - 1) * 7 },
    ...week(date.day - 6)
      .filter((first) => first >= 1 && monthStart(date.year) + first + 6 <= monthEnd(date.year))
      .map((first) => ({
        parts: { byMonth, byDay, byMonthDay: week(first) },
        earliestIn: (year: number) => monthStart(year) + first - 1,
      })),
    // Cairo changes on the Friday after October's last Thursday, which may be in November.
    ...week(day - firstDayOfYear(date.year + 1) - 6).map((first) => ({
      parts: { byDay, byYearDay: week(first) },
      earliestIn: (year: number) => firstDayOfYear(year + 1) + first,
    })),
  ];
}

/** The rule of every second change up to the one at `last`, and the index from which it holds without a break. */
function lastingRule(history: History, last: number): { rule: Rule; since: number } | null {
  const { changes, offsets } = history;
  const { start, offsetFrom, offsetTo } = changeAt(history, last);
  const lastYear = yearOf(dayOf(start));
  const fits = (index: number, { earliestIn }: Candidate): boolean => {
    const earliest = earliestIn(lastYear - (last - index) / 2) * DAY;
    const wall = earliest + modulo(start - earliest, 7 * DAY);
    return changes[index] === wall - offsetFrom && offsets[index] === offsetFrom && offsets[index + 1] === offsetTo;
  };
  for (const candidate of candidatesFor(dayOf(start))) {
    let since = last + 2;
    while (fits(since - 2, candidate)) since -= 2;
    if (last - since >= 2 * TELLING_YEARS)
      return { rule: { frequency: 'YEARLY', interval: 1, ...candidate.parts }, since };
  }
  return null;
}

interface Outline {
  readonly history: History;
  /** For the changes at `since` and `since + 1`, which then repeat for ever. Empty if the clock comes to rest. */
  readonly rules: readonly Rule[];
  readonly since: number;
}

const outlines = new Map<ZoneId, Outline>();

function outlineOf(zone: ZoneId): Outline {
  const history = historyOf(zone);
  const { length } = history.changes;
  const [a, b] = changesForEver(history) ? [lastingRule(history, length - 3), lastingRule(history, length - 2)] : [];
  if (!a || !b) return { history, rules: [], since: length };
  const since = Math.max(a.since, b.since) - 1;
  return { history, rules: (since - a.since) % 2 === 0 ? [a.rule, b.rule] : [b.rule, a.rule], since };
}

/** Changes between the same two offsets share an observance. */
function grouped(changes: readonly Observance[]): Observance[] {
  const groups = new Map<string, { first: Observance; dates: Wall[] }>();
  for (const change of changes) {
    const key = [change.daylight, change.offsetFrom, change.offsetTo, change.name].join();
    const group = groups.get(key);
    if (group) group.dates.push(change.start);
    else groups.set(key, { first: change, dates: [] });
  }
  return [...groups.values()].map(({ first, dates }) => (dates.length > 0 ? { ...first, dates } : first));
}

/** One offset since 1970, or since `from` if that is earlier. Outlook shows such a zone most reliably. */
function steady({ offsets, names }: History, index: number, from: Instant): Observance {
  const offset = offsets[index] ?? 0;
  const start = Math.min(0, (dayOf(from) - 1) * DAY);
  return { daylight: false, start, offsetFrom: offset, offsetTo: offset, name: names[index] };
}

/** The parts of a VTIMEZONE that is right from `from` on. The current rules are RRULEs: Outlook misreads RDATEs. */
export function observancesOf(zone: ZoneId, from: Instant): Observance[] {
  if (isCustomZone(zone)) return customObservances(zone);
  let outline = outlines.get(zone);
  if (!outline) outlines.set(zone, (outline = outlineOf(zone)));
  const { history, rules, since } = outline;
  const earliest = Math.max(from, (firstDayOfYear(1) + 1) * DAY);
  const passed = countUpTo(history.changes, earliest);
  const lasting = rules.map((rule, index) => ({ ...changeAt(history, since + index), rules: [rule] }));
  if (passed === history.changes.length && rules.length === 0) return [steady(history, passed, earliest)];
  const first = Math.max(passed - 1, 0);
  const past = Array.from({ length: Math.max(since - first, 0) }, (_, index) => changeAt(history, first + index));
  return [...(passed === 0 ? [steady(history, 0, earliest)] : []), ...grouped(past), ...lasting];
}
