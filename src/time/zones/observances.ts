import {
  DAY,
  WEEKDAYS,
  dateOf,
  dayOf,
  firstDayOfMonth,
  firstDayOfYear,
  monthOf,
  weekdayOf,
  yearOf,
  type Day,
} from '../calendar.js';
import { patternOf } from '../recurrence/pattern.js';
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

/** Yearly rules that give this day, those that every client knows first. */
function candidateRules(day: Day): Rule[] {
  const date = dateOf(day);
  const weekday = WEEKDAYS[weekdayOf(day)] ?? 'SU';
  const [byMonth, byDay] = [[date.month], [{ weekday }]];
  const daysInMonth = firstDayOfMonth(monthOf(day) + 1) - firstDayOfMonth(monthOf(day));
  const fromYearEnd = day - firstDayOfYear(date.year + 1);
  const parts: Partial<Rule>[] = [
    { byMonth, byDay: [{ weekday, nth: -1 }] },
    { byMonth, byDay: [{ weekday, nth: Math.ceil(date.day / 7) }] },
    ...week(date.day - 6)
      .filter((first) => first >= 1 && first + 6 <= daysInMonth)
      .map((first) => ({ byMonth, byDay, byMonthDay: week(first) })),
    // Cairo changes on the Friday after October's last Thursday, which may be in November.
    ...week(fromYearEnd - 6).map((first) => ({ byDay, byYearDay: week(first) })),
  ];
  return parts.map((part) => ({ frequency: 'YEARLY', interval: 1, ...part }));
}

function fits(rule: Rule, sample: Observance, change: Observance): boolean {
  if (change.offsetFrom !== sample.offsetFrom || change.offsetTo !== sample.offsetTo) return false;
  const day = dayOf(change.start);
  const [found] = patternOf(rule, sample.start, false)(day, day);
  return found !== undefined && day * DAY + (found.times[0] ?? 0) === change.start;
}

/** The rule of every second change up to the one at `last`, and the index from which it holds without a break. */
function lastingRule(history: History, last: number): { rule: Rule; since: number } | null {
  const sample = changeAt(history, last);
  for (const rule of candidateRules(dayOf(sample.start))) {
    let since = last;
    for (let year = yearOf(dayOf(sample.start)) - 1; since >= 2; year--, since -= 2) {
      const change = changeAt(history, since - 2);
      if (yearOf(dayOf(change.start)) !== year || !fits(rule, sample, change)) break;
    }
    if (last - since >= 2 * TELLING_YEARS) return { rule, since };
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
