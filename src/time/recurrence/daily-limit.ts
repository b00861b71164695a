import { DAY, SECOND, dayOf, type Day } from '../calendar.js';
import { holds } from '../sorted.js';
import type { Rule, Timing, ZoneId } from '../types.js';
import { earliestWall, instantAt, wallAt } from '../zones/offsets.js';
import { CLOCK_PARTS, UNITS, stepOf, type Times } from './pattern.js';
import { DaySearch, daysOf, patienceOf } from './rule-set.js';
import { seriesOf, wallOf, type Series } from './series.js';
import { strideOf } from './stride.js';

export const DAILY_LIMIT = 1440;

/** RRULEs and EXRULEs of one series. The cost of expansion grows with their number, and RFC 5545 wants only one. */
export const MAX_RULES = 64;

/** What all rules of a series may give in a day before they cancel each other out: every second, four times over. */
const MOST_TIMES_COMPARED = (4 * DAY) / SECOND;

/** The most that a rule could give in one day, without looking at any. */
function mostInADay(rule: Rule): number {
  const unit = UNITS[rule.frequency];
  let inPeriod = 1;
  let allowedPeriods = 1;
  for (const part of CLOCK_PARTS) {
    const named = rule[part.key]?.length;
    if (part.unit < unit) inPeriod *= named || 1;
    else allowedPeriods *= named || part.size;
  }
  const periods = Math.min(allowedPeriods, Math.ceil(DAY / stepOf(rule)));
  return Math.min(periods * Math.min(inPeriod, rule.bySetPos?.length || Infinity), rule.count ?? Infinity);
}

function byDay(walls: readonly number[]): Map<Day, number[]> {
  const days = new Map<Day, number[]>();
  for (const wall of walls) {
    const day = dayOf(wall);
    const times = days.get(day) ?? [];
    times.push(wall - day * DAY);
    days.set(day, times);
  }
  return days;
}

/** The readings of the series' clock that an EXDATE removes: its own, and the one in a gap that means the same. */
function exceptedWalls({ exceptions, zone }: Series): number[] {
  return [...(exceptions?.instants ?? [])].flatMap((instant) =>
    [...new Set([wallAt(instant, zone), earliestWall(instant, zone)])].filter(
      (wall) => instantAt(wall, zone) === instant,
    ),
  );
}

function hasCrowdedDay(series: Series, mostRuled: number): boolean {
  const { timing, zone, local } = series;
  const listed = byDay(series.listed.map((span) => wallOf(span, zone, local)));
  const excepted = byDay(exceptedWalls(series));
  const isCrowded = (day: Day, ruled: Times): boolean => {
    if (series.exceptions?.days.has(day)) return false;
    const added = listed.get(day)?.filter((time) => !holds(ruled, time)).length ?? 0;
    const removed = excepted.get(day)?.filter((time) => holds(ruled, time)).length ?? 0;
    return ruled.length + added - removed > DAILY_LIMIT;
  };
  const search = new DaySearch(series);
  for (const [day, times] of listed) {
    if (times.length + mostRuled <= DAILY_LIMIT) continue;
    const [ruled] = search.between(day, day);
    if (isCrowded(day, ruled?.times ?? [])) return true;
  }
  if (mostRuled > DAILY_LIMIT) {
    const horizon = timing.start.wall + patienceOf(series) * DAY;
    for (const { day, times } of daysOf(series, -Infinity, horizon, search)) if (isCrowded(day, times)) return true;
  }
  return search.isExhausted;
}

/**
 * Whether some day of the series' own clock has more than {@link DAILY_LIMIT} occurrences.
 * Also true if the rules are too many or too intricate to tell: expanding them would cost as much.
 */
export function exceedsDailyLimit(timing: Timing, local: ZoneId): boolean {
  const { rules = [], exceptRules = [], dates = [] } = timing;
  if (rules.length + exceptRules.length > MAX_RULES) return true;
  const mostFrom = (all: readonly Rule[]): number =>
    all.reduce((sum, rule) => sum + (timing.start.kind === 'date' ? 1 : mostInADay(rule)), 0);
  const mostRuled = mostFrom(rules);
  if (mostRuled + mostFrom(exceptRules) > MOST_TIMES_COMPARED) return true;
  // DTSTART may be one more than the rules give, but it is one of the times of a rule without BY parts.
  const isStartRuled = rules.some((rule) => strideOf(rule, timing.start) && !rule.byDay && !rule.until);
  if (mostRuled + dates.length + (isStartRuled ? 0 : 1) <= DAILY_LIMIT) return false;
  return hasCrowdedDay(seriesOf(timing, local), mostRuled);
}
