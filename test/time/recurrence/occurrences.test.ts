import { describe, expect, test } from 'vitest';
import { HOUR, formatTime, isEndless, occurrenceAt, occurrences, recurs } from '../../../src/time/index.js';
import { ALWAYS, BERLIN, NEW_YORK, days, floating, instant, range, rule, series, starts, time } from '../support.js';

const monday = time('2031-03-03T10:00', BERLIN);
const hours = (count) => ({ days: 0, milliseconds: count * HOUR });
const ends = (timing, local = 'UTC') =>
  [...occurrences(timing, ALWAYS, local)].map((span) => formatTime(span.endTime, null));

describe('the start and the end of a rule', () => {
  test.each(['FREQ=WEEKLY;BYDAY=WE;COUNT=3', 'FREQ=MONTHLY;BYDAY=WE;COUNT=3'])(
    '%s counts a start that does not fit',
    (text) => {
      expect(days(series(monday, text))).toEqual(['2031-03-03', '2031-03-05', '2031-03-12']);
    },
  );

  test.each([
    ['UNTIL=20310305', 3],
    ['UNTIL=20310305T100000', 3],
    ['UNTIL=20310305T095959', 2],
    ['UNTIL=20310305T090000Z', 3],
    ['UNTIL=20310305T085959Z', 2],
    ['UNTIL=20200101', 1],
    ['COUNT=1', 1],
    ['COUNT=2;UNTIL=20310310', 2],
    ['COUNT=20;UNTIL=20310304', 2],
  ])('%s leaves %i', (end, count) => {
    expect(days(series(monday, `FREQ=DAILY;${end}`))).toHaveLength(count);
    expect(days(series(monday, `FREQ=DAILY;BYMONTH=3;${end}`))).toHaveLength(count);
  });

  test("an all-day series reads UNTIL in the account's zone", () => {
    const timing = series(time('2031-03-03'), 'FREQ=DAILY;UNTIL=20310304T230000Z');
    expect([days(timing, { local: BERLIN }).at(-1), days(timing).at(-1)]).toEqual(['2031-03-05', '2031-03-04']);
  });

  test('an all-day series ignores hours', () => {
    expect(starts(series(time('2031-03-03'), 'FREQ=DAILY;BYHOUR=9,15;COUNT=2'))).toEqual([
      '2031-03-03T00:00',
      '2031-03-04T00:00',
    ]);
    expect(days(series(time('2031-03-03'), 'FREQ=HOURLY;COUNT=2'))).toEqual(['2031-03-03', '2031-03-04']);
  });

  test('tells single, finite and endless apart', () => {
    const timings = [
      { start: monday },
      { start: monday, dates: [{ start: monday }] },
      series(monday, 'FREQ=DAILY;COUNT=2'),
      series(monday, 'FREQ=DAILY'),
    ];
    expect(timings.map(recurs)).toEqual([false, true, true, true]);
    expect(timings.map(isEndless)).toEqual([false, false, false, true]);
  });
});

describe('changes of the clock', () => {
  test('a time in a gap moves forward and is still written as the rule gives it', () => {
    const timing = series(time('2031-03-08T02:30', NEW_YORK), 'FREQ=DAILY;COUNT=3');
    expect(starts(timing)).toEqual(['2031-03-08T07:30', '2031-03-09T07:30', '2031-03-10T06:30']);
    expect(occurrenceAt(timing, instant('2031-03-09T07:30Z'), 'UTC').startTime).toEqual(
      time('2031-03-09T02:30', NEW_YORK),
    );
  });

  test('times around a gap come in order and once', () => {
    const clock = (text) => starts(series(time('2031-03-09T01:30', NEW_YORK), text)).map((start) => start.slice(11));
    expect(clock('FREQ=MINUTELY;INTERVAL=30;COUNT=6')).toEqual(['06:30', '07:00', '07:30', '08:00']);
    expect(clock('FREQ=MINUTELY;INTERVAL=25;COUNT=6')).toEqual(['06:30', '06:55', '07:10', '07:20', '07:35', '07:45']);
  });

  test('UNTIL in a repeated hour is compared as an instant', () => {
    const timing = series(time('2031-11-01T01:30', NEW_YORK), 'FREQ=DAILY;UNTIL=20311102T061000Z');
    expect(starts(timing)).toEqual(['2031-11-01T05:30', '2031-11-02T05:30']);
  });

  test('DTEND keeps the exact length and DURATION the nominal one', () => {
    const weekly = (length) => series(time('2031-03-22T12:00', BERLIN), 'FREQ=WEEKLY;COUNT=2', length);
    expect(ends(weekly({ end: time('2031-03-23T12:00', BERLIN) }))[1]).toBe('2031-03-30T11:00:00Z');
    expect(ends(weekly({ duration: { days: 1, milliseconds: 0 } }))[1]).toBe('2031-03-30T10:00:00Z');
  });

  test('dates and floating times keep their length on the wall', () => {
    const allDay = series(time('2031-03-23'), 'FREQ=WEEKLY;COUNT=2', { end: time('2031-03-25') });
    expect(ends(allDay, BERLIN)).toEqual(['2031-03-25', '2031-04-01']);
    const night = series(floating('2031-03-23T01:00'), 'FREQ=WEEKLY;COUNT=2', { end: floating('2031-03-23T05:00') });
    expect(ends(night, BERLIN)).toEqual(['2031-03-23T05:00:00', '2031-03-30T05:00:00']);
  });
});

describe('windows', () => {
  test('hold what reaches into them, and not what only touches them', () => {
    const timing = series(monday, 'FREQ=DAILY', { duration: hours(2) });
    expect(days(timing, { window: range('2040-01-02T10:59Z', '2040-01-03T09:00Z') })).toEqual(['2040-01-02']);
    expect(days(timing, { window: range('2040-01-02T11:00Z', '2040-01-03T09:01Z') })).toEqual(['2040-01-03']);
  });

  test('hold an occurrence without length at their start', () => {
    expect(days(series(monday, 'FREQ=DAILY'), { window: range('2031-03-04T09:00Z', '2031-03-05T09:00Z') })).toEqual([
      '2031-03-04',
    ]);
  });
});

describe('exceptions', () => {
  const daily = (more) => series(monday, 'FREQ=DAILY;COUNT=3', more);

  test.each([
    ['in its zone', time('2031-03-04T10:00', BERLIN)],
    ['in UTC', time('2031-03-04T09:00Z')],
    ['floating', floating('2031-03-04T10:00')],
    ['as a date', time('2031-03-04')],
  ])('an EXDATE %s removes a timed occurrence, and COUNT still counts it', (_, except) => {
    expect(days(daily({ exceptDates: [except] }), { local: NEW_YORK })).toEqual(['2031-03-03', '2031-03-05']);
  });

  test('an EXDATE at another time removes nothing', () => {
    expect(days(daily({ exceptDates: [time('2031-03-04T10:00Z')] }))).toHaveLength(3);
  });

  test('a date removes all occurrences of its day', () => {
    const timing = series(monday, 'FREQ=HOURLY;INTERVAL=8;COUNT=6', { exceptDates: [time('2031-03-04')] });
    expect(days(timing)).toEqual(['2031-03-03', '2031-03-03', '2031-03-05']);
  });

  test.each([
    time('2031-03-04T00:00', 'Asia/Tokyo'),
    time('2031-03-04T00:00Z'),
    time('2031-03-04T05:00Z'),
    floating('2031-03-04T00:00'),
  ])('a midnight names a date of an all-day series: %j', (except) => {
    const timing = series(time('2031-03-03'), 'FREQ=DAILY;COUNT=3', { exceptDates: [except] });
    expect(days(timing, { local: NEW_YORK })).toEqual(['2031-03-03', '2031-03-05']);
  });

  test('an EXRULE removes the start and an RDATE only if they fit it', () => {
    const dates = [{ start: time('2031-03-11T09:00Z') }];
    expect(days(daily({ dates, exceptRules: [rule('FREQ=WEEKLY;BYDAY=TU')] }))).toEqual(['2031-03-03', '2031-03-05']);
    expect(days(daily({ dates, exceptRules: [rule('FREQ=WEEKLY;BYDAY=TU;COUNT=1')] }))).toEqual([
      '2031-03-03',
      '2031-03-05',
      '2031-03-11',
    ]);
    expect(days(daily({ exceptRules: [rule('FREQ=DAILY;COUNT=2')] }))).toEqual(['2031-03-05']);
  });
});

describe('additions', () => {
  test('several rules and RDATEs merge in order, each time once', () => {
    const timing = {
      start: monday,
      rules: [rule('FREQ=WEEKLY;COUNT=3'), rule('FREQ=DAILY;INTERVAL=7;BYHOUR=10,12;COUNT=3')],
      dates: [time('2031-03-12'), floating('2031-03-01T08:00'), time('2031-03-10T09:00Z')].map((start) => ({ start })),
    };
    expect(starts(timing).map((start) => start.slice(8))).toEqual([
      '01T07:00',
      '03T09:00',
      '03T11:00',
      '10T09:00',
      '12T09:00',
      '17T09:00',
    ]);
  });

  test('a period brings its own length', () => {
    const dates = [
      { start: time('2031-03-04T09:00Z'), duration: hours(0.5) },
      { start: time('2031-03-08T09:00Z'), end: time('2031-03-20T09:00Z') },
    ];
    const timing = series(monday, 'FREQ=DAILY;COUNT=2', { duration: hours(1), dates });
    expect(ends(timing)).toEqual(['2031-03-03T10:00:00Z', '2031-03-04T09:30:00Z', '2031-03-20T09:00:00Z']);
    expect(days(timing, { window: range('2031-03-04T09:45Z', '2031-03-05') })).toEqual([]);
    expect(days(timing, { window: range('2031-03-19', '2031-03-20') })).toEqual(['2031-03-08']);
  });
});

describe('every expansion ends', () => {
  test.each([
    'FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30',
    'FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=30',
    'FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=30;COUNT=5',
    'FREQ=SECONDLY;INTERVAL=2;BYSECOND=1',
    'FREQ=DAILY;INTERVAL=7;BYDAY=TU',
    'FREQ=MONTHLY;BYDAY=MO;BYSETPOS=6',
    'FREQ=YEARLY;BYWEEKNO=30;BYMONTH=1',
    ...['SECONDLY', 'DAILY', 'WEEKLY;BYDAY=MO', 'MONTHLY', 'YEARLY'].map(
      (text) => `FREQ=${text};INTERVAL=${'9'.repeat(400)}`,
    ),
  ])('%s gives only the start', (text) => {
    expect(days(series(monday, text))).toEqual(['2031-03-03']);
  });

  test.each(['FREQ=DAILY', 'FREQ=SECONDLY', 'FREQ=SECONDLY;INTERVAL=9973'])(
    'an EXRULE that removes all of %s',
    (text) => {
      expect(days(series(monday, text, { exceptRules: [rule('FREQ=SECONDLY')] }))).toEqual([]);
    },
  );

  test('a series goes on after an EXRULE that lasts a century', () => {
    const timing = series(monday, 'FREQ=DAILY', { exceptRules: [rule('FREQ=DAILY;UNTIL=21310303')] });
    expect(days(timing, { count: 1 })).toEqual(['2131-03-04']);
  });

  test.each(['YEARLY', 'DAILY', 'HOURLY;BYHOUR=10'])('FREQ=%s finds 29 February on a Monday', (text) => {
    const timing = series(monday, `FREQ=${text};BYMONTH=2;BYMONTHDAY=29;BYDAY=MO`);
    expect(days(timing, { count: 4 })).toEqual(['2031-03-03', '2044-02-29', '2072-02-29', '2112-02-29']);
  });

  test('a long INTERVAL runs to the year 9999', () => {
    expect(days(series(monday, 'FREQ=YEARLY;INTERVAL=3000'))).toEqual(['2031-03-03', '5031-03-03', '8031-03-03']);
  });

  test.each(['', ';COUNT=999999999999999', ';BYMONTH=6', ';BYMONTH=6;COUNT=999999999999999'])(
    'FREQ=SECONDLY%s jumps to a far window',
    (more) => {
      const window = range('2900-06-01T00:00Z', '2900-06-01T00:00:03Z');
      expect(starts(series(monday, `FREQ=SECONDLY${more}`), { window })).toHaveLength(3);
    },
  );

  test('a DURATION past the calendar ends with it', () => {
    expect(
      ends(series(time('2031-03-03'), 'FREQ=DAILY;COUNT=1', { duration: { days: 1e20, milliseconds: 0 } }), BERLIN),
    ).toEqual(['9999-12-31']);
  });
});
