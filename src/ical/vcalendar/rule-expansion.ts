import { DAY, MINUTE, type Wall } from '../../time/index.js';
import { type Level, type Slot, type Unit, WEEKDAYS } from './rule-grammar.js';
import { Unreadable } from './unreadable.js';

/** Bounds the work on all rules of one input, since a few bytes can name billions of occurrences. */
export class Budget {
  constructor(private steps: number) {}

  spend(steps: number): void {
    this.steps -= steps;
    if (this.steps < 0) throw new Unreadable('it has too many occurrences to convert');
  }
}

/** Where a level runs from. `start` is the item's own, which supplies what a rule leaves out. */
interface Origin {
  readonly anchor: Wall;
  readonly start: Wall;
  readonly nested: boolean;
}

/** Midnight of the slot's day, `step` days, weeks, months or years on; null if there is no such day. */
type DayFinder = (slot: Slot, step: number, origin: Origin) => Wall | null;

const LAST_WALL = Date.UTC(9999, 11, 31);
/** A pattern of days that has not come up after this many periods, such as 30 February, never will. */
const MAX_EMPTY_PERIODS = 400;

const modulo = (value: number, divisor: number): number => ((value % divisor) + divisor) % divisor;
const midnight = (wall: Wall): Wall => wall - modulo(wall, DAY);
const weekdayOf = (wall: Wall): number => new Date(wall).getUTCDay();
const monthDayOf = (wall: Wall): number => new Date(wall).getUTCDate();
const slotWeekday = (slot: Slot, wall: Wall): number =>
  slot.weekday ? WEEKDAYS.indexOf(slot.weekday) : weekdayOf(wall);

/** The bounds of `months` months, from `offset` months after January of the wall's year. */
function monthsFrom(wall: Wall, offset: number, months = 1): readonly [Wall, Wall] {
  const first = (month: number): Wall => new Date(midnight(wall)).setUTCMonth(month, 1);
  return [first(offset), first(offset + months)];
}

function monthAfter(wall: Wall, step: number): readonly [Wall, Wall] {
  return monthsFrom(wall, new Date(wall).getUTCMonth() + step);
}

function nthDay([first, end]: readonly [Wall, Wall], nth: number): Wall | null {
  const day = nth > 0 ? first + (nth - 1) * DAY : end + nth * DAY;
  return day >= first && day < end ? day : null;
}

export const yearDayOf = (wall: Wall): number => (midnight(wall) - monthsFrom(wall, 0)[0]) / DAY + 1;
export const positionOf = (wall: Wall): number => Math.ceil(monthDayOf(wall) / 7);

const DAY_FINDERS: Record<Exclude<Unit, 'M'>, DayFinder> = {
  D: (_, step, { anchor }) => midnight(anchor) + step * DAY,
  W: (slot, step, { anchor, nested }) => {
    // Weeks start on Monday, as in ISO 8601; those of a nested level on the day that starts it.
    const first = midnight(anchor) - (nested ? 0 : modulo(weekdayOf(anchor) - 1, 7) * DAY);
    return first + (step * 7 + modulo(slotWeekday(slot, anchor) - weekdayOf(first), 7)) * DAY;
  },
  MP: (slot, step, { anchor, start }) => {
    const month = monthAfter(anchor, step);
    const [nth, weekday] = [slot.number ?? positionOf(start), slotWeekday(slot, start)];
    if (nth > 0) return nthDay(month, nth * 7 - 6 + modulo(weekday - weekdayOf(month[0]), 7));
    return nthDay(month, nth * 7 + modulo(weekday - weekdayOf(month[1]), 7));
  },
  MD: (slot, step, { anchor, start }) => nthDay(monthAfter(anchor, step), slot.number ?? monthDayOf(start)),
  YM: (slot, step, { anchor }) => nthDay(yearMonth(slot, step, anchor), monthDayOf(anchor)),
  YD: (slot, step, { anchor }) => nthDay(monthsFrom(anchor, step * 12, 12), slot.number ?? yearDayOf(anchor)),
};

function yearMonth(slot: Slot, step: number, anchor: Wall): readonly [Wall, Wall] {
  return monthsFrom(anchor, step * 12 + (slot.number ?? new Date(anchor).getUTCMonth() + 1) - 1);
}

const isMonthly = (level: Level | undefined): boolean => level?.unit === 'MP' || level?.unit === 'MD';

function placeSlot(
  slot: Slot,
  step: number,
  [level, inner]: readonly [Level, ...Level[]],
  origin: Origin,
): Wall | null {
  if (level.unit === 'M') return origin.anchor + step * MINUTE;
  const wholeMonth = level.unit === 'YM' && isMonthly(inner);
  const day = wholeMonth ? yearMonth(slot, step, origin.anchor)[0] : DAY_FINDERS[level.unit](slot, step, origin);
  if (day === null) return null;
  return day + (slot.minute === undefined ? modulo(origin.anchor, DAY) : slot.minute * MINUTE);
}

/** The occurrences of a rule in order, from `start` on, without regard to its end date. */
export function expand(levels: readonly Level[], start: Wall, budget: Budget): Generator<Wall> {
  return run(levels, { anchor: start, start, nested: false }, budget);
}

function* run([level, ...inner]: readonly Level[], origin: Origin, budget: Budget): Generator<Wall> {
  if (!level) {
    yield origin.anchor;
    return;
  }
  const earliest = Math.max(origin.start, origin.nested ? midnight(origin.anchor) : -Infinity);
  let latest = -Infinity;
  for (let index = 0, done = 0, empty = 0; done < level.periods && empty < MAX_EMPTY_PERIODS; index++) {
    budget.spend(level.slots.length);
    const before = latest;
    const placed = placeSlots([level, ...inner], index * level.interval, origin);
    const endMark = done === level.periods - 1 ? placed.findLastIndex(({ slot }) => slot.marked) : -1;
    for (const [position, { slot, wall }] of (endMark < 0 ? placed : placed.slice(0, endMark + 1)).entries()) {
      if (wall > LAST_WALL) return;
      // An occurrence that falls into the run of the one before is left out (11.4.15).
      if (wall <= latest || (wall < earliest && !(level.unit === 'YM' && isMonthly(inner[0])))) continue;
      const stopsHere = position === endMark && slot.marked === 'time';
      for (latest of run(stopsHere ? [] : inner, { ...origin, anchor: wall, nested: true }, budget)) yield latest;
    }
    // A period that lacks the day does not count (3.3.7.6). A nested level must not spill past its months for that.
    if (latest > before || origin.nested) [done, empty] = [done + 1, 0];
    else empty++;
  }
}

function placeSlots(levels: readonly [Level, ...Level[]], step: number, origin: Origin): { slot: Slot; wall: Wall }[] {
  return levels[0].slots
    .map((slot) => ({ slot, wall: placeSlot(slot, step, levels, origin) }))
    .filter((placed): placed is { slot: Slot; wall: Wall } => placed.wall !== null)
    .sort((a, b) => a.wall - b.wall);
}
