import { expect, test } from 'vitest';
import { formatInstant, occurrences } from '../../../src/time/index.js';
import { ALWAYS, NEW_YORK, days, series, starts, take, time } from '../support.js';

/** `1997-09 2,4-6 10 1` is 2, 4, 5 and 6 September and 1 October 1997: a month, then its days. */
function dates(text) {
  let year;
  return [...text.matchAll(/(?:(\d{4})-)?(\d\d) ([\d,-]+)/g)].flatMap(([, named, month, list]) => {
    year = named ?? year;
    return list.split(',').flatMap((run) => {
      const [first, last = first] = run.split('-').map(Number);
      return Array.from(
        { length: last - first + 1 },
        (_, n) => `${year}-${month}-${String(first + n).padStart(2, '0')}`,
      );
    });
  });
}

// RFC 5545 3.8.5.3. Each starts at 09:00 in New York on its first date.
test.each([
  ['DAILY;COUNT=10', '1997-09 2-11'],
  ['DAILY;UNTIL=19971224T000000Z', '1997-09 2-30 10 1-31 11 1-30 12 1-23'],
  ['DAILY;INTERVAL=2', '1997-09 2,4,6,8,10,12,14,16,18,20,22,24,26,28,30 10 2,4'],
  ['DAILY;INTERVAL=10;COUNT=5', '1997-09 2,12,22 10 2,12'],
  ['YEARLY;UNTIL=20000131T140000Z;BYMONTH=1;BYDAY=SU,MO,TU,WE,TH,FR,SA', '1998-01 1-31 1999-01 1-31 2000-01 1-31'],
  ['DAILY;UNTIL=20000131T140000Z;BYMONTH=1', '1998-01 1-31 1999-01 1-31 2000-01 1-31'],
  ['WEEKLY;COUNT=10', '1997-09 2,9,16,23,30 10 7,14,21,28 11 4'],
  ['WEEKLY;UNTIL=19971224T000000Z', '1997-09 2,9,16,23,30 10 7,14,21,28 11 4,11,18,25 12 2,9,16,23'],
  ['WEEKLY;INTERVAL=2;WKST=SU', '1997-09 2,16,30 10 14,28 11 11,25 12 9,23 1998-01 6,20 02 3,17'],
  ['WEEKLY;UNTIL=19971007T000000Z;WKST=SU;BYDAY=TU,TH', '1997-09 2,4,9,11,16,18,23,25,30 10 2'],
  ['WEEKLY;COUNT=10;WKST=SU;BYDAY=TU,TH', '1997-09 2,4,9,11,16,18,23,25,30 10 2'],
  [
    'WEEKLY;INTERVAL=2;UNTIL=19971224T000000Z;WKST=SU;BYDAY=MO,WE,FR',
    '1997-09 1,3,5,15,17,19,29 10 1,3,13,15,17,27,29,31 11 10,12,14,24,26,28 12 8,10,12,22',
  ],
  ['WEEKLY;INTERVAL=2;COUNT=8;WKST=SU;BYDAY=TU,TH', '1997-09 2,4,16,18,30 10 2,14,16'],
  ['MONTHLY;COUNT=10;BYDAY=1FR', '1997-09 5 10 3 11 7 12 5 1998-01 2 02 6 03 6 04 3 05 1 06 5'],
  ['MONTHLY;UNTIL=19971224T000000Z;BYDAY=1FR', '1997-09 5 10 3 11 7 12 5'],
  ['MONTHLY;INTERVAL=2;COUNT=10;BYDAY=1SU,-1SU', '1997-09 7,28 11 2,30 1998-01 4,25 03 1,29 05 3,31'],
  ['MONTHLY;COUNT=6;BYDAY=-2MO', '1997-09 22 10 20 11 17 12 22 1998-01 19 02 16'],
  ['MONTHLY;BYMONTHDAY=-3', '1997-09 28 10 29 11 28 12 29 1998-01 29 02 26'],
  ['MONTHLY;COUNT=10;BYMONTHDAY=2,15', '1997-09 2,15 10 2,15 11 2,15 12 2,15 1998-01 2,15'],
  ['MONTHLY;COUNT=10;BYMONTHDAY=1,-1', '1997-09 30 10 1,31 11 1,30 12 1,31 1998-01 1,31 02 1'],
  ['MONTHLY;INTERVAL=18;COUNT=10;BYMONTHDAY=10,11,12,13,14,15', '1997-09 10-15 1999-03 10-13'],
  ['MONTHLY;INTERVAL=2;BYDAY=TU', '1997-09 2,9,16,23,30 11 4,11,18,25 1998-01 6,13,20,27 03 3,10,17,24,31'],
  [
    'YEARLY;COUNT=10;BYMONTH=6,7',
    '1997-06 10 07 10 1998-06 10 07 10 1999-06 10 07 10 2000-06 10 07 10 2001-06 10 07 10',
  ],
  [
    'YEARLY;INTERVAL=2;COUNT=10;BYMONTH=1,2,3',
    '1997-03 10 1999-01 10 02 10 03 10 2001-01 10 02 10 03 10 2003-01 10 02 10 03 10',
  ],
  [
    'YEARLY;INTERVAL=3;COUNT=10;BYYEARDAY=1,100,200',
    '1997-01 1 04 10 07 19 2000-01 1 04 9 07 18 2003-01 1 04 10 07 19 2006-01 1',
  ],
  ['YEARLY;BYDAY=20MO', '1997-05 19 1998-05 18 1999-05 17'],
  ['YEARLY;BYWEEKNO=20;BYDAY=MO', '1997-05 12 1998-05 11 1999-05 17'],
  ['YEARLY;BYMONTH=3;BYDAY=TH', '1997-03 13,20,27 1998-03 5,12,19,26 1999-03 4,11,18,25'],
  [
    'YEARLY;BYDAY=TH;BYMONTH=6,7,8',
    '1997-06 5,12,19,26 07 3,10,17,24,31 08 7,14,21,28 1998-06 4,11,18,25 07 2,9,16,23,30 08 6,13,20,27 1999-06 3,10,17,24 07 1,8,15,22,29 08 5,12,19,26',
  ],
  [
    'MONTHLY;BYDAY=SA;BYMONTHDAY=7,8,9,10,11,12,13',
    '1997-09 13 10 11 11 8 12 13 1998-01 10 02 7 03 7 04 11 05 9 06 13',
  ],
  ['YEARLY;INTERVAL=4;BYMONTH=11;BYDAY=TU;BYMONTHDAY=2,3,4,5,6,7,8', '1996-11 5 2000-11 7 2004-11 2'],
  ['MONTHLY;COUNT=3;BYDAY=TU,WE,TH;BYSETPOS=3', '1997-09 4 10 7 11 6'],
  ['MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-2', '1997-09 29 10 30 11 27 12 30 1998-01 29 02 26 03 30'],
  ['WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=MO', '1997-08 5,10,19,24'],
  ['WEEKLY;INTERVAL=2;COUNT=4;BYDAY=TU,SU;WKST=SU', '1997-08 5,17,19,31'],
  ['MONTHLY;BYMONTHDAY=15,30;COUNT=5', '2007-01 15,30 02 15 03 15,30'],
])('FREQ=%s', (text, listed) => {
  const expected = dates(listed);
  const count = /COUNT|UNTIL/.test(text) ? 500 : expected.length;
  expect(days(series(time(`${expected[0]}T09:00`, NEW_YORK), `FREQ=${text}`), { count })).toEqual(expected);
});

const start = time('1997-09-02T09:00', NEW_YORK);

test('every Friday the 13th, without the start', () => {
  const timing = series(start, 'FREQ=MONTHLY;BYDAY=FR;BYMONTHDAY=13', { exceptDates: [start] });
  expect(days(timing, { count: 5 })).toEqual(dates('1998-02 13 03 13 11 13 1999-08 13 2000-10 13'));
});

test('09:00 holds when daylight time ends', () => {
  expect(starts(series(start, 'FREQ=WEEKLY;COUNT=9')).slice(-2)).toEqual(['1997-10-21T13:00', '1997-10-28T14:00']);
});

const everyTwentyMinutes = ['09', 10, 11, 12, 13, 14, 15, 16]
  .map((hour) => `${hour}:00 ${hour}:20 ${hour}:40`)
  .join(' ');

test.each([
  // The RFC prints UNTIL as 170000Z, which is 13:00 in New York and contradicts its own list.
  ['HOURLY;INTERVAL=3;UNTIL=19970902T210000Z', '09:00 12:00 15:00'],
  ['MINUTELY;INTERVAL=15;COUNT=6', '09:00 09:15 09:30 09:45 10:00 10:15'],
  ['MINUTELY;INTERVAL=90;COUNT=4', '09:00 10:30 12:00 13:30'],
  ['DAILY;BYHOUR=9,10,11,12,13,14,15,16;BYMINUTE=0,20,40', `${everyTwentyMinutes} ${everyTwentyMinutes}`],
  ['MINUTELY;INTERVAL=20;BYHOUR=9,10,11,12,13,14,15,16', `${everyTwentyMinutes} ${everyTwentyMinutes}`],
])('FREQ=%s', (text, expected) => {
  const spans = take(occurrences(series(start, `FREQ=${text}`), ALWAYS, 'UTC'), 48);
  expect(spans.map((span) => formatInstant(span.startTime.wall).slice(11, 16)).join(' ')).toBe(expected);
});
