import { DAY, type Rule, type Time, toInstant, UTC, type Wall } from '../../time/index.js';
import { type Budget, expand } from './rule-expansion.js';
import type { OldRule, Slot } from './rule-grammar.js';
import { patternOf } from './rule-pattern.js';
import { Unreadable } from './unreadable.js';

/** An RRULE where one can say it, else every date; `cutShort` if an endless list had to stop. */
export type Converted = { readonly rule: Rule } | { readonly dates: readonly Time[]; readonly cutShort: boolean };

const MAX_DATES = 10_000;
const ENDLESS_HORIZON = 3653 * DAY;

/** `last` is the rule's end date as a wall time in the zone of `start`, or Infinity. */
export function convertRule({ levels }: OldRule, start: Time, last: Wall, budget: Budget): Converted {
  const [top] = levels;
  const pattern = patternOf(levels, start.wall);
  const walls = expand(levels, start.wall, budget);
  if (!pattern) return listDates(walls, start, last, top.periods === Infinity && last === Infinity);
  if (top.periods === Infinity) return { rule: last === Infinity ? pattern : until(pattern, start, last) };
  const oncePerPeriod = levels.length === 1 && top.slots.length === 1;
  if (oncePerPeriod && last === Infinity) return { rule: { ...pattern, count: top.periods } };
  let [count, first, final] = [0, Infinity, start.wall];
  for (const wall of walls) {
    if (wall > last) return { rule: until(pattern, start, last) };
    [count, first, final] = [count + 1, Math.min(first, wall), wall];
  }
  // Readers disagree on whether COUNT includes a start that the rule does not name.
  return { rule: first === start.wall ? { ...pattern, count } : until(pattern, start, final) };
}

/** Whether the start is one of the rule's own occurrences, as 3.3.7.7 demands. */
export function namesStart({ levels }: OldRule, start: Time, budget: Budget): boolean {
  return expand(levels, start.wall, budget).next().value === start.wall;
}

/** Whether the rule converts to the same RRULE from any start. A MODIFY may leave the start out. */
export function standsAlone({ levels: [top, ...inner] }: OldRule): boolean {
  const isExplicit = (slot: Slot): boolean =>
    slot.minute === undefined &&
    (top.unit === 'MP' ? Boolean(slot.number && slot.weekday) : top.unit !== 'YD' || Boolean(slot.number));
  return inner.length === 0 && top.slots.every(isExplicit) && (top.periods === Infinity || top.slots.length === 1);
}

function until(rule: Rule, start: Time, wall: Wall): Rule {
  const time = { ...start, wall };
  if (start.kind !== 'zoned') return { ...rule, until: time };
  return { ...rule, until: { kind: 'zoned', zone: UTC, wall: toInstant(time, UTC) } };
}

function listDates(walls: Iterable<Wall>, start: Time, last: Wall, endless: boolean): Converted {
  const dates: Time[] = [];
  for (const wall of walls) {
    if (wall > last) break;
    if (endless && (dates.length === MAX_DATES || wall > start.wall + ENDLESS_HORIZON))
      return { dates, cutShort: true };
    if (dates.length === MAX_DATES) throw new Unreadable('no RRULE can say it, and it has more than 10,000 dates');
    dates.push({ ...start, wall });
  }
  return { dates, cutShort: false };
}
