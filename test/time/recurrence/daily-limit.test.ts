import { expect, test } from 'vitest';
import { MAX_RULES, exceedsDailyLimit } from '../../../src/time/index.js';
import { BERLIN, rule, series, time } from '../support.js';

const start = time('2031-03-03T10:00', BERLIN);
const exceeds = (text, more?) => exceedsDailyLimit(series(start, text, more), 'UTC');

test.each([
  ['FREQ=WEEKLY', false],
  ['FREQ=MINUTELY', false],
  ['FREQ=SECONDLY;COUNT=10', false],
  ['FREQ=SECONDLY;COUNT=1440', false],
  ['FREQ=SECONDLY;INTERVAL=60', false],
  ['FREQ=SECONDLY;BYSECOND=0', false],
  ['FREQ=SECONDLY;UNTIL=20310303T091000Z', false],
  ['FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=30', false],
  ['FREQ=MINUTELY;BYSECOND=0,30;BYSETPOS=1', false],
  ['FREQ=SECONDLY', true],
  ['FREQ=SECONDLY;COUNT=1441', true],
  ['FREQ=SECONDLY;INTERVAL=59', true],
  ['FREQ=MINUTELY;BYSECOND=0,30', true],
  ['FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=29;BYDAY=MO', true],
  [`FREQ=YEARLY;BYHOUR=${[...Array(24).keys()]};BYMINUTE=${[...Array(60).keys()]};BYSECOND=0,1`, true],
])('%s: %s', (text, expected) => {
  expect(exceeds(text)).toBe(expected);
});

test('counts actual occurrences', () => {
  const dates = [{ start: time('2035-01-01T10:00:30Z') }];
  expect(exceeds('FREQ=MINUTELY', { dates })).toBe(true);
  expect(exceeds('FREQ=MINUTELY', { dates: [{ start: time('2035-01-01T10:00Z') }] })).toBe(false);
  expect(exceeds('FREQ=MINUTELY', { dates, exceptDates: [time('2035-01-01T12:00Z')] })).toBe(false);
  expect(exceeds('FREQ=SECONDLY;COUNT=5000', { exceptDates: [time('2031-03-03')] })).toBe(false);
  expect(exceeds('FREQ=SECONDLY;INTERVAL=30', { exceptRules: [rule('FREQ=MINUTELY')] })).toBe(false);
});

test('adds up several rules, each time once', () => {
  expect(exceeds('FREQ=MINUTELY', { rules: [rule('FREQ=MINUTELY'), rule('FREQ=HOURLY')] })).toBe(false);
  expect(exceeds('FREQ=MINUTELY', { rules: [rule('FREQ=MINUTELY'), rule('FREQ=YEARLY;BYMONTH=7;BYSECOND=1')] })).toBe(
    true,
  );
});

test('counts RDATEs alone', () => {
  const dates = (length) => Array.from({ length }, (_, n) => ({ start: { ...start, wall: start.wall + n * 1000 } }));
  expect([1440, 1441].map((length) => exceedsDailyLimit({ start, dates: dates(length) }, 'UTC'))).toEqual([
    false,
    true,
  ]);
});

test('an all-day series has one a day', () => {
  expect(exceedsDailyLimit(series(time('2031-03-03'), 'FREQ=SECONDLY'), 'UTC')).toBe(false);
});

test('refuses what would cost too much to tell', () => {
  expect(exceeds('FREQ=DAILY', { rules: Array(MAX_RULES + 1).fill(rule('FREQ=DAILY')) })).toBe(true);
  const exceptRules = [7, 11, 13, 17, 19, 1].map((interval) => rule(`FREQ=SECONDLY;INTERVAL=${interval}`));
  expect(exceeds('FREQ=SECONDLY', { exceptRules })).toBe(true);
});
