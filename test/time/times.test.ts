import { expect, test } from 'vitest';
import { HOUR, addDuration, firstSpan, inZone, timeLike, toInstant } from '../../src/time/index.js';
import { BERLIN, NEW_YORK, floating, instant, range, time } from './support.js';

test("dates and floating times are read in the account's zone", () => {
  expect(toInstant(time('2031-07-01'), BERLIN)).toBe(instant('2031-06-30T22:00Z'));
  expect(toInstant(floating('2031-07-01T10:00'), BERLIN)).toBe(instant('2031-07-01T08:00Z'));
  expect(toInstant(time('2031-07-01T10:00', NEW_YORK), BERLIN)).toBe(instant('2031-07-01T14:00Z'));
});

test('an instant is written like its model', () => {
  const like = (model) => timeLike(model, instant('2031-07-01T23:00Z'), BERLIN);
  expect(like(time('2020-01-01'))).toEqual(time('2031-07-02'));
  expect(like(floating('2020-01-01T00:00'))).toEqual(floating('2031-07-02T01:00'));
  expect(like(time('2020-01-01T00:00', NEW_YORK))).toEqual(time('2031-07-01T19:00', NEW_YORK));
});

test('the second pass of a repeated hour is written in UTC', () => {
  expect(inZone(instant('2031-11-02T05:30Z'), NEW_YORK)).toEqual(time('2031-11-02T01:30', NEW_YORK));
  expect(inZone(instant('2031-11-02T06:30Z'), NEW_YORK)).toEqual(time('2031-11-02T06:30Z'));
});

test('days follow the wall clock and hours are exact', () => {
  const add = (start, days, hours) => addDuration(start, { days, milliseconds: hours * HOUR }, BERLIN);
  expect(add(time('2031-03-29T12:00', BERLIN), 1, 0)).toEqual(time('2031-03-30T12:00', BERLIN));
  expect(add(time('2031-03-29T12:00', BERLIN), 0, 24)).toEqual(time('2031-03-30T13:00', BERLIN));
  expect(add(time('2031-03-30'), 0, 24)).toEqual(time('2031-03-31'));
  expect(add(time('2031-03-03'), 1, 2)).toEqual(floating('2031-03-04T02:00'));
});

test.each([
  [{ start: time('2031-03-30') }, '2031-03-29T23:00Z', '2031-03-30T22:00Z'],
  [{ start: time('2031-03-03'), end: time('2031-03-03') }, '2031-03-02T23:00Z', '2031-03-03T23:00Z'],
  [{ start: time('2031-03-03T10:00Z') }, '2031-03-03T10:00Z', '2031-03-03T10:00Z'],
  [{ start: time('2031-03-03T10:00Z'), end: time('2031-03-03T09:00Z') }, '2031-03-03T10:00Z', '2031-03-03T10:00Z'],
  [
    { start: time('2031-03-03T10:00', NEW_YORK), end: floating('2031-03-03T11:00') },
    '2031-03-03T15:00Z',
    '2031-03-03T16:00Z',
  ],
])('the first span of %j', (period, start, end) => {
  expect(firstSpan(period, BERLIN)).toMatchObject(range(start, end));
});
