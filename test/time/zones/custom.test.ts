import { expect, test } from 'vitest';
import {
  HOUR,
  customZone,
  formatTime,
  isCustomZone,
  observancesOf,
  wallAt,
  zoneName,
} from '../../../src/time/index.js';
import { instant, rule, time, wall } from '../support.js';

function observance(from, to, start, text?, dates?) {
  const rules = text && { rules: [rule(`FREQ=YEARLY;${text}`)] };
  return {
    daylight: to > from,
    start: wall(start),
    offsetFrom: from * HOUR,
    offsetTo: to * HOUR,
    ...rules,
    ...(dates && { dates: dates.map(wall) }),
  };
}

const hoursAt = (observances, ...dates) =>
  dates.map((date) => (wallAt(instant(date), customZone('Test', observances)) - instant(date)) / HOUR);
const europe = (year) => [
  observance(2, 1, `${year}-01-01T03:00`, 'BYDAY=-1SU;BYMONTH=10'),
  observance(1, 2, `${year}-01-01T02:00`, 'BYDAY=-1SU;BYMONTH=3'),
];

test.each(['1601', '0001', '2031'])('rules that start on 1 January %s', (year) => {
  expect(
    hoursAt(
      europe(year),
      '2031-01-15',
      '2031-03-30T00:59:59Z',
      '2031-03-30T01:00Z',
      '2031-10-26T00:59:59Z',
      '2031-10-26T01:00Z',
      '9000-07-01',
    ),
  ).toEqual([1, 1, 2, 2, 1, 2]);
});

test('gaps and overlaps', () => {
  const zone = customZone('Test', europe(1601));
  expect(['2031-03-30T02:30', '2031-10-26T02:30'].map((text) => formatTime(time(text, zone), null))).toEqual([
    '2031-03-30T01:30:00Z',
    '2031-10-26T00:30:00Z',
  ]);
});

test('the same start for both, in the south', () => {
  const south = [
    observance(11, 10, '2031-01-01T02:00', 'BYDAY=1SU;BYMONTH=4'),
    observance(10, 11, '2031-01-01T02:00', 'BYDAY=1SU;BYMONTH=10'),
  ];
  expect(hoursAt(south, '2031-02-01', '2031-07-01', '2032-01-01')).toEqual([11, 10, 11]);
});

test('the same start and no rules means standard time', () => {
  expect(hoursAt([observance(2, 1, '1601-01-01'), observance(1, 2, '1601-01-01')], '2031-01-01', '2031-07-01')).toEqual(
    [1, 1],
  );
});

test('lists of dates', () => {
  const listed = [
    observance(-5, -4, '2030-03-10T02:00', null, ['2031-03-09T02:00']),
    observance(-4, -5, '2030-11-03T02:00', null, ['2031-11-02T02:00']),
  ];
  expect(hoursAt(listed, '2020-07-01', '2030-07-01', '2031-01-01', '2031-07-01', '2032-07-01')).toEqual([
    -5, -4, -5, -4, -5,
  ]);
});

test.each(['UNTIL=20101030T230000Z', 'UNTIL=20101031T030000', 'UNTIL=20101031', 'COUNT=11'])(
  'a rule that ends with %s',
  (end) => {
    const ended = [
      observance(4, 3, '2000-10-29T03:00', `BYDAY=-1SU;BYMONTH=10;${end}`),
      observance(3, 4, '2000-03-26T02:00', 'BYDAY=-1SU;BYMONTH=3;UNTIL=20110326T230000Z'),
    ];
    expect(hoursAt(ended, '2010-07-01', '2010-12-01', '2011-12-01', '2131-01-01')).toEqual([4, 3, 4, 4]);
  },
);

test('rules that no clock follows do no harm', () => {
  const odd = ['FREQ=SECONDLY', 'FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30;COUNT=9'].map(rule);
  expect(hoursAt(Array(2000).fill({ ...observance(3, 3, '1601-01-01'), rules: odd }), '2031-01-01')).toEqual([3]);
  expect(hoursAt([], '2031-01-01')).toEqual([0]);
});

test('the id holds the name and the rules', () => {
  const name = 'Büro "A", [1]\n';
  const zone = customZone(name, europe(1601));
  expect([isCustomZone(zone), zoneName(zone), observancesOf(zone, 0)]).toEqual([true, name, europe(1601)]);
  expect([isCustomZone('Europe/Berlin'), zoneName('Europe/Berlin')]).toEqual([false, 'Europe/Berlin']);
  expect(customZone(name, europe(1601))).toBe(zone);
  expect(customZone(name, europe(1970))).not.toBe(zone);
});
