import { expect, test } from 'vitest';
import { days, series, time } from '../support.js';

test.each([
  ['BYWEEKNO=1;BYDAY=MO', '2024-01-01 2024-12-30 2025-12-29 2027-01-04'],
  ['BYWEEKNO=1;BYDAY=MO;INTERVAL=2', '2024-12-30 2027-01-04 2029-01-01 2030-12-30'],
  ['BYWEEKNO=1;BYDAY=MO,TU;INTERVAL=2', '2013-01-01 2014-12-29 2014-12-30 2017-01-02'],
  ['BYWEEKNO=53;BYDAY=TU,SA;INTERVAL=6', '2010-01-02 2015-12-29 2016-01-02'],
  ['BYWEEKNO=53;BYDAY=FR', '2021-01-01 2027-01-01 2032-12-31'],
  ['BYWEEKNO=-1;BYDAY=SU', '2026-12-27 2027-01-03 2028-01-02 2028-12-31'],
  ['BYWEEKNO=-53;BYDAY=TH', '2026-01-01 2032-01-01 2037-01-01'],
  ['BYWEEKNO=1;BYDAY=SU;WKST=SU', '2024-12-29 2026-01-04 2027-01-03'],
  ['BYWEEKNO=1;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=1', '2024-12-30 2025-12-29 2027-01-04'],
  ['BYWEEKNO=1;BYDAY=MO;BYMONTH=12', '2024-12-30 2025-12-29 2029-12-31'],
  ['BYWEEKNO=20', '2031-05-14 2032-05-12 2033-05-18'],
])('FREQ=YEARLY;%s', (text, listed) => {
  const expected = listed.split(' ');
  expect(days(series(time(expected[0]), `FREQ=YEARLY;${text}`), { count: expected.length })).toEqual(expected);
});
