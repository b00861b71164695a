import {
  addDuration,
  DAY,
  formatRule,
  midnightOf,
  SECOND,
  timeLike,
  toInstant,
  UTC,
  wallAt,
  type Time,
  type Wall,
} from '../../time/index.js';
import { withParameters } from '../property.js';
import type { Problems } from '../reading/problems.js';
import type { Property } from '../types.js';
import { formatDateTime } from '../values/date-time.js';
import { formatDuration } from '../values/duration.js';
import type { Clock } from './clock.js';
import { attempt, type Line, type Placed } from './nodes.js';
import type { Budget } from './rule-expansion.js';
import { parseOldRule } from './rule-grammar.js';
import { convertRule, namesStart, standsAlone } from './rule.js';
import { Unreadable } from './unreadable.js';
import { isLength, parseLength, splitParts } from './values.js';

export interface Setting {
  readonly clock: Clock;
  readonly budget: Budget;
  readonly problems: Problems;
}

export interface Schedule {
  readonly start: Time | undefined;
  readonly properties: readonly Placed[];
}

type Converter = (line: Line, start: Time | undefined, setting: Setting) => readonly Property[];

const CONVERTERS = new Map<string, Converter>([
  ['DTSTART', (line, start, { clock }) => (start ? rewritten(line, start, clock) : [])],
  ['DTEND', convertEnd],
  ['DUE', convertEnd],
  ['RECURRENCE-ID', (line, _, { clock }) => rewritten(line, clock.read(line.value), clock)],
  ['DURATION', (line, start) => [{ name: 'DURATION', value: formatDuration(parseLength(line.value, start?.wall)) }]],
  ['RDATE', convertDates],
  ['EXDATE', convertDates],
  ['RRULE', convertRecurrence],
  ['EXRULE', convertRecurrence],
]);

export const isScheduleLine = (line: Line): boolean => CONVERTERS.has(line.name);
const isOldRule = (line: Line): boolean => !/FREQ=/i.test(line.value);

/** Converts all that says when an item happens. */
export function convertSchedule(all: readonly Line[], setting: Setting): Schedule {
  const lines = all.filter((line) => isScheduleLine(line) && line.value.trim());
  const written = lines.find(({ name }) => name === 'DTSTART');
  const rule = lines.find((line) => line.name === 'RRULE' && isOldRule(line));
  const [start] = written ? attempt(written, setting.problems, 'error', () => [readStart(written, rule, setting)]) : [];
  // A to-do without a start recurs from when it is due.
  const due = written ? undefined : lines.find(({ name, value }) => name === 'DUE' && !isLength(value));
  const [origin = start] = due
    ? attempt(due, setting.problems, 'error', () => [setting.clock.read(due.value, due)])
    : [];
  const properties = lines.flatMap((line) => {
    const convert = (): readonly Property[] => {
      if (line.name === 'DTSTART' && line.value !== written?.value) throw new Unreadable('it is the second one');
      return CONVERTERS.get(line.name)?.(line, origin, setting) ?? [];
    };
    return attempt(line, setting.problems, 'error', convert).map((property) => ({ ...property, line: line.line }));
  });
  return { start, properties };
}

function readStart(line: Line, ruleLine: Line | undefined, { clock, budget, problems }: Setting): Time {
  if (isLength(line.value)) throw new Unreadable('a start relative to another item is not supported');
  const start = clock.read(line.value, line);
  const local = ruleLine ? clock.asSenderSaw(start, line.value) : start;
  if (!ruleLine || local.wall === start.wall) return local;
  // Phones write the start in UTC and the rule's days in their own zone. A few write both in UTC.
  const [isRuleInUtc] = attempt(ruleLine, problems, 'error', () => {
    const rule = parseOldRule(ruleLine.value);
    return [!namesStart(rule, local, budget) && namesStart(rule, start, budget)];
  });
  return isRuleInUtc ? start : local;
}

/** A time that has a TZID is iCalendar already. */
function rewritten(line: Line, time: Time, clock: Clock): Property[] {
  if (line.parameters.TZID) return [line];
  return clock
    .write(line.name, [time])
    .map((property) => withParameters(property, { RANGE: line.parameters.RANGE ?? null }));
}

function convertEnd(line: Line, start: Time | undefined, { clock }: Setting): Property[] {
  if (!isLength(line.value)) return rewritten(line, clock.read(line.value), clock);
  if (!start) throw new Unreadable('a duration needs a DTSTART to count from');
  return clock.write(line.name, [addDuration(start, parseLength(line.value, start.wall), UTC)]);
}

function convertDates(line: Line, start: Time | undefined, { clock }: Setting): Property[] {
  if (line.value.includes('/')) return [line];
  const texts = splitParts(line.value.replace(/,(?=\s*\d{4}-?\d\d-?\d\d)/g, ';')).filter(Boolean);
  const times = texts.map((text) => clock.read(text, line));
  if (!start) return times.flatMap((time) => clock.write(line.name, [time]));
  return clock.write(
    line.name,
    times.map((time) => likeStart(time, start, line.name === 'EXDATE')),
  );
}

function likeStart(time: Time, start: Time, isException: boolean): Time {
  const local = start.kind === 'zoned' ? start.zone : time.kind === 'zoned' ? time.zone : UTC;
  // Phones name an excluded day by its local midnight.
  const isDay =
    time.kind === 'date' || (isException && time.wall % DAY === 0 && !(time.kind === 'zoned' && time.zone === UTC));
  if (isDay) return { ...start, wall: time.wall + start.wall - midnightOf(start.wall) };
  return timeLike(start, toInstant(time, local), local);
}

function convertRecurrence(line: Line, start: Time | undefined, { clock, budget, problems }: Setting): Property[] {
  if (!isOldRule(line)) return [line];
  const rule = parseOldRule(line.value);
  if (!start && !standsAlone(rule)) throw new Unreadable('it needs a DTSTART');
  const origin = start ?? { kind: 'zoned', wall: 0, zone: clock.home ?? UTC };
  const converted = convertRule(
    rule,
    origin,
    rule.end === null ? Infinity : lastWall(clock.read(rule.end), origin),
    budget,
  );
  if ('rule' in converted) return [{ name: line.name, value: formatRule(converted.rule) }];
  const last = converted.dates.at(-1);
  if (converted.cutShort && last) {
    problems.warn(`No RRULE can say this endless rule, so its dates stop at ${formatDateTime(last)}`, line.line);
  }
  if (line.name === 'EXRULE') return clock.write('EXDATE', converted.dates);
  return clock.write(
    'RDATE',
    converted.dates.filter(({ wall }) => wall !== origin.wall),
  );
}

/** The last moment that an end date allows, on the clock of the start. */
function lastWall(end: Time, start: Time): Wall {
  if (end.kind === 'date') return end.wall + DAY - SECOND;
  return end.kind === 'zoned' && start.kind === 'zoned' ? wallAt(toInstant(end, UTC), start.zone) : end.wall;
}
