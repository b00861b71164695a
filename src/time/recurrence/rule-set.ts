import { DAY, DAYS_IN_CYCLE, dayOf, type Day } from '../calendar.js';
import { countUpTo, holds, sortedSet } from '../sorted.js';
import type { Wall } from '../types.js';
import { boundedPatternOf, isWithinUntil, type Anchored } from './anchored.js';
import { UNITS, type DayTimes, type Times } from './pattern.js';
import { indexAfter, wallOfIndex, type Stride } from './stride.js';

export interface RuleSet {
  readonly rules: readonly Anchored[];
  readonly exceptRules: readonly Anchored[];
}

type Combine = (a: Times, b: Times) => Times;

const FIRST_BATCH_DAYS = 32;
const LONGEST_BATCH_DAYS = 2048;

/** How many times of day a search compares before it gives up. Only rules that cancel each other out get that far. */
const MOST_COMPARISONS = 3_000_000;

/** Days without an occurrence after which none will come: one turn of the calendar, shared if there are many rules. */
export function patienceOf({ rules, exceptRules }: RuleSet): number {
  const periods = rules.map(({ rule }) => (rule.interval * Math.min(UNITS[rule.frequency], DAY)) / DAY);
  const turns = Math.min(Math.max(1, ...periods), 25);
  return (turns * DAYS_IN_CYCLE) / Math.ceil((rules.length + exceptRules.length) / 2);
}

/** The RRULEs less the EXRULEs, day by day. Most days repeat the times of an earlier one, so results are kept. */
export class DaySearch {
  #comparisons = 0;
  readonly #patterns;
  readonly #exceptPatterns;
  readonly #unite = this.#remembering((a, b) => sortedSet(a.concat(b)));
  readonly #subtract = this.#remembering((a, b) => a.filter((time) => !holds(b, time)));

  constructor({ rules, exceptRules }: RuleSet) {
    this.#patterns = rules.map(boundedPatternOf);
    this.#exceptPatterns = exceptRules.map(boundedPatternOf);
  }

  get isExhausted(): boolean {
    return this.#comparisons > MOST_COMPARISONS;
  }

  /** Finding something earns a fresh allowance. */
  renew(): void {
    this.#comparisons = 0;
  }

  *between(first: Day, last: Day): Generator<DayTimes> {
    const found = this.#patterns.map((pattern) => pattern(first, last));
    const days = found.length > 1 ? found.flat().sort((a, b) => a.day - b.day) : (found[0] ?? []);
    if (days.length === 0) return;
    const excepted = this.#exceptPatterns.map(
      (pattern) => new Map(pattern(first, last).map(({ day, times }) => [day, times])),
    );
    let times: Times | undefined;
    for (const [index, { day, times: own }] of days.entries()) {
      if (this.isExhausted) return;
      times = times ? this.#unite(times, own) : own;
      if (days[index + 1]?.day === day) continue;
      for (const byDay of excepted) {
        const removed = byDay.get(day);
        if (removed) times = this.#subtract(times, removed);
      }
      if (times.length > 0) yield { day, times };
      times = undefined;
    }
  }

  #remembering(combine: Combine): Combine {
    const known = new WeakMap<Times, WeakMap<Times, Times>>();
    return (a, b) => {
      let withA = known.get(a);
      if (!withA) known.set(a, (withA = new WeakMap()));
      let result = withA.get(b);
      if (!result) {
        this.#comparisons += a.length + b.length;
        withA.set(b, (result = combine(a, b)));
      }
      return result;
    };
  }
}

/** The days that have occurrences, in batches that start small so that the first comes soon. */
export function* daysOf(set: RuleSet, from: Wall, to: Wall, search = new DaySearch(set)): Generator<DayTimes> {
  const patience = patienceOf(set);
  const last = dayOf(Math.min(to, Math.max(...set.rules.map((rule) => rule.last))));
  let first = dayOf(Math.max(from, Math.min(...set.rules.map((rule) => rule.after))));
  let lastFound = first;
  for (let size = FIRST_BATCH_DAYS; first <= last; size = Math.min(size * 2, LONGEST_BATCH_DAYS)) {
    if (first - lastFound > patience || search.isExhausted) return;
    for (const found of search.between(first, Math.min(first + size, last))) {
      lastFound = found.day;
      yield found;
    }
    first += size + 1;
  }
}

function* searchedWalls(set: RuleSet, from: Wall, to: Wall): Generator<Wall> {
  const search = new DaySearch(set);
  for (const { day, times } of daysOf(set, from, to, search)) {
    search.renew();
    for (let index = countUpTo(times, from - 1 - day * DAY); index < times.length; index++) {
      const wall = day * DAY + (times[index] ?? 0);
      if (wall > to) return;
      yield wall;
    }
  }
}

function* strideWalls(rule: Anchored, stride: Stride, from: Wall, to: Wall): Generator<Wall> {
  const last = Math.min(to, rule.last);
  if (from > last) return;
  for (let index = indexAfter(stride, Math.max(from - 1, rule.after)); ; index++) {
    const wall = wallOfIndex(stride, index);
    if (!(wall <= last)) return;
    if (isWithinUntil(rule, wall)) yield wall;
  }
}

/** The times that the rules give from `from` through `to`, ascending. DTSTART is not among them. */
export function wallsOf(set: RuleSet, from: Wall, to: Wall): Iterable<Wall> {
  const [rule] = set.rules;
  if (!rule) return [];
  const isAlone = set.rules.length === 1 && set.exceptRules.length === 0;
  return isAlone && rule.stride ? strideWalls(rule, rule.stride, from, to) : searchedWalls(set, from, to);
}
