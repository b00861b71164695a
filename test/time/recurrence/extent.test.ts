import { expect, test } from 'vitest';
import { extentOf } from '../../../src/time/index.js';
import { BERLIN, instant, range, series, time } from '../support.js';

const start = time('2031-03-03T10:00', BERLIN);
const end = time('2031-03-03T11:00', BERLIN);

test.each([
  ['FREQ=WEEKLY;COUNT=5', '2031-03-31T09:00Z'],
  ['FREQ=WEEKLY;UNTIL=20310323', '2031-03-17T10:00Z'],
  ['FREQ=MONTHLY;BYDAY=1MO;COUNT=3', '2031-05-05T09:00Z'],
  ['FREQ=DAILY;UNTIL=20200101', '2031-03-03T10:00Z'],
])('%s ends with its last occurrence', (text, last) => {
  expect(extentOf(series(start, text, { end }), 'UTC')).toEqual(range('2031-03-03T09:00Z', last));
});

test.each(['FREQ=WEEKLY', 'FREQ=DAILY;COUNT=99999999', 'FREQ=MONTHLY;COUNT=9999'])('%s has no known end', (text) => {
  expect(extentOf(series(start, text), 'UTC').end).toBe(Infinity);
});

test('covers RDATEs on both sides', () => {
  const dates = [{ start: time('2032-01-01T00:00Z') }, { start: time('2030-01-01T00:00Z') }];
  expect(extentOf({ start, end, dates }, 'UTC')).toEqual(range('2030-01-01T00:00Z', '2032-01-01T01:00Z'));
});

test('holds an occurrence without length', () => {
  expect(extentOf({ start }, 'UTC').end).toBe(instant('2031-03-03T09:00Z') + 1);
});
