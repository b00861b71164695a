import fc from 'fast-check';
import { RRuleTemporal } from 'rrule-temporal';
import { expect, test } from 'vitest';
import {
  DAY,
  HOUR,
  extentOf,
  formatInstant,
  formatRule,
  occurrenceAt,
  occurrences,
  overlaps,
  parseRule,
} from '../../../src/time/index.js';
import { ALWAYS, BERLIN, take, wall } from '../support.js';

const SEEDED = { seed: 5545, numRuns: 500 };
const weekday = fc.constantFrom('MO', 'TU', 'WE', 'TH', 'FR', 'SA', 'SU');
const between = (min, max) => fc.integer({ min, max });
const signed = (max) => between(-max, max).filter((value) => value !== 0);
const some = (item, maxLength = 3) => fc.uniqueArray(item, { minLength: 1, maxLength, selector: JSON.stringify });
const plainDays = some(fc.record({ weekday }, { noNullPrototype: true }), 5);
const nthDays = (max) => some(fc.record({ weekday, nth: signed(max) }, { noNullPrototype: true }));
const byMonth = some(between(1, 12), 6);
const byMonthDay = some(signed(31), 6);
const bySetPos = some(signed(3));
const clock = { byHour: some(between(0, 23)), byMinute: some(between(0, 59)), bySecond: some(between(0, 59), 2) };

function shape(frequency, parts, required = []) {
  const model = { frequency: fc.constant(frequency), interval: between(1, 7), weekStart: weekday, ...parts };
  return fc.record(model, { requiredKeys: ['frequency', 'interval', ...required], noNullPrototype: true });
}

const rules = fc.oneof(
  shape('YEARLY', { byMonth, byDay: fc.oneof(plainDays, nthDays(5)), bySetPos, ...clock }, ['byMonth']),
  shape('YEARLY', { byMonth, byMonthDay, byDay: plainDays }, ['byMonth']),
  shape('YEARLY', { byYearDay: some(signed(366)), byHour: clock.byHour }),
  shape('YEARLY', { byDay: nthDays(53) }),
  // The other library miscounts weeks that span New Year; week-numbers.test.ts has those.
  shape('YEARLY', { byWeekNo: some(between(2, 51)), byDay: plainDays }, ['byWeekNo', 'byDay']),
  shape('MONTHLY', { byMonth, byDay: fc.oneof(plainDays, nthDays(5)), bySetPos, ...clock }, ['byDay']),
  shape('MONTHLY', { byMonthDay, byDay: plainDays, bySetPos }, ['byMonthDay']),
  shape('WEEKLY', { byDay: plainDays }),
  shape('WEEKLY', { byMonth, byDay: plainDays, bySetPos, ...clock }, ['byDay']),
  shape('DAILY', { byDay: plainDays }),
  shape('DAILY', { byMonth, byMonthDay, byDay: plainDays, ...clock }),
  shape('HOURLY', { byDay: plainDays, ...clock }),
  shape('MINUTELY', { byHour: clock.byHour, bySecond: clock.bySecond }),
  shape('SECONDLY', { bySecond: clock.bySecond, byMinute: clock.byMinute }),
);
const walls = between(wall('2019-01-01') / 1000, wall('2033-01-01') / 1000).map((seconds) => seconds * 1000);
const REACH = { SECONDLY: HOUR, MINUTELY: 2 * DAY, HOURLY: 30 * DAY, DAILY: 500 * DAY, WEEKLY: 800 * DAY };

test('rules give the same times as in rrule-temporal', () => {
  let compared = 0;
  const property = fc.property(rules, walls, (rule, start) => {
    const end = start + (REACH[rule.frequency] ?? 4000 * DAY);
    const rruleString = `DTSTART:${formatInstant(start).replace(/[-:]/g, '')}\nRRULE:${formatRule(rule)}`;
    const theirs = new RRuleTemporal({ rruleString, maxIterations: 1e6 }).between(
      new Date(start),
      new Date(end),
      false,
    );
    const ours = [
      ...occurrences({ start: { kind: 'floating', wall: start }, rules: [rule] }, { start: start + 1, end }, 'UTC'),
    ];
    expect(
      ours.map((span) => formatInstant(span.start)),
      rruleString,
    ).toEqual(theirs.map((time) => formatInstant(time.epochMilliseconds)));
    compared += ours.length;
  });
  fc.assert(property, SEEDED);
  expect(compared).toBeGreaterThan(20_000);
});

const timings = fc
  .tuple(
    rules,
    fc.array(rules, { maxLength: 1 }),
    between(1, 120),
    walls,
    fc.constantFrom(0, HOUR, 30 * HOUR),
    fc.nat(2),
  )
  .map(([rule, exceptRules, count, start, milliseconds, kind]) => ({
    start: [
      { kind: 'zoned', wall: start, zone: BERLIN },
      { kind: 'floating', wall: start },
      { kind: 'date', wall: start - (start % DAY) },
    ][kind],
    duration: { days: count % 2, milliseconds },
    rules: [{ ...rule, count }],
    exceptRules,
  }));

test('a jump to a window, a look-up and the extent agree with a walk from the start', () => {
  const local = 'America/Santiago';
  const property = fc.property(timings, fc.nat(), fc.nat(), (timing, a, b) => {
    const all = take(occurrences(timing, ALWAYS, local), 200);
    fc.pre(all.length > 0);
    expect(all.length).toBeLessThanOrEqual(timing.rules[0].count);
    expect(all.every((span, index) => index === 0 || all[index - 1].start < span.start)).toBe(true);
    const [one, other] = [all[a % all.length], all[b % all.length]];
    const window = { start: Math.min(one.end, other.start), end: Math.max(one.end, other.start) + (a % 2) };
    expect([...occurrences({ ...timing }, window, local)]).toEqual(all.filter((span) => overlaps(span, window)));
    expect(occurrenceAt({ ...timing }, one.start, local)).toEqual(one);
    expect(occurrenceAt(timing, one.start + 500, local)).toBeNull();
    const extent = extentOf({ ...timing }, local);
    expect(
      all.filter((span) => span.start < extent.start || span.end > extent.end || span.start >= extent.end),
    ).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test('writing a rule and reading it again changes nothing', () => {
  fc.assert(
    fc.property(rules, (rule) => void expect(parseRule(formatRule(rule))).toEqual({ value: rule })),
    SEEDED,
  );
});
