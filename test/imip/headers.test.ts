import { expect, it } from 'vitest';
import { calendarPart, message, read } from './support.js';

const withHeaders = (...headers: string[]) => read(message(calendarPart(), undefined, ...headers));

it.each([
  ['Olga@Example.COM', 'olga@example.com'],
  ['olga@example.com (Olga (ann@example.net))', 'olga@example.com'],
  ['Olsen, Olga\r\n <olga@example.com>', 'olga@example.com'],
  ['olga@example.com <olga@example.com>', 'olga@example.com'],
  ['"olga@example.com" <mallory@example.net>', 'mallory@example.net'],
  ['"Olga \\" <olga@example.com>" <mallory@example.net>', 'mallory@example.net'],
  ['=?utf-8?Q?olga@example.com?= <mallory@example.net>', 'mallory@example.net'],
  ['olga@example.com <mallory@example.net>', null],
  ['<olga@example.com> <mallory@example.net>', null],
  ['olga@example.com, mallory@example.net', null],
  ['Team: olga@example.com;', null],
  ['"olga@example.com"', null],
  ['olga@example.com <>', null],
  ['"Olga <olga@example.com>', null],
  ['olga@example.com@example.net', null],
  ['\u212aim@example.com', null],
  ['=?utf-8?Q?olga=40example.com?=', null],
  ['olga@example.com\r\nFrom: mallory@example.net', null],
  ['olga@example.com\r\nstray\r\nFROM : mallory@example.net', null],
])('From: %j is %s', async (from, sender) => {
  expect((await read(message(calendarPart(), from))).sender).toBe(sender);
});

it('lists everyone in To', async () => {
  const { recipients } = await withHeaders('To: Team: Ann@example.net, "Ben, b@example.com" <ben@example.net>;');
  expect(recipients).toEqual(['ann@example.net', 'ben@example.net', 'room@example.org']);
});

it.each([
  ['5 Jan 26 05:00 EST', '2026-01-05T10:00Z'],
  ['Mon, 05 Jan 2026 15:30:07 +0530 (IST)', '2026-01-05T10:00:07Z'],
  ['Mon,  5 January 2026 10:00:00', '2026-01-05T10:00Z'],
  ['2026-01-05T11:00:00+01:00', '2026-01-05T10:00Z'],
  ['31 Feb 2026 10:00:00 +0000', null],
  ['soon', null],
])('Date: %s is %s', async (date, instant) => {
  expect((await withHeaders(`Date: ${date}`)).date).toBe(instant && Date.parse(instant));
});

it.each([
  [
    ['MX.example.org 1; spf=pass;\r\n DMARC = Pass (p=none; x) header.from="Example.com"'],
    ['mx.example.org', 'pass', 'example.com'],
  ],
  [
    [
      'spf=pass (sender IP is 192.0.2.1) smtp.mailfrom=example.com; dmarc=pass action=none header.from=example.com;compauth=pass',
    ],
    ['', 'pass', 'example.com'],
  ],
  [
    ['a; spf=pass', 'b; dmarc=fail', 'c; dmarc=pass'],
    ['b', 'fail', null],
  ],
  [
    ['a; spf=pass (x; dmarc=pass (y)) smtp.mailfrom="z; dmarc=pass"@example.net', 'b; dmarc/1=none'],
    ['b', 'none', null],
  ],
  [
    ['a; spf=none smtp.helo=x; dmarc=pass header.from=example.com; dmarc=fail header.from=example.com'],
    ['a', 'fail', 'example.com'],
  ],
  [
    ['a; spf=none (open; dmarc=fail', 'a; dmarc=pass'],
    ['', 'fail', null],
  ],
  [['a; arc=pass (dmarc=pass); x-dmarc=pass'], null],
])('Authentication-Results %j give %j', async (values, wanted) => {
  const { dmarc } = await withHeaders(...values.map((value) => `Authentication-Results: ${value}`));
  expect(dmarc && [dmarc.authservId, dmarc.result, dmarc.domain]).toEqual(wanted);
});
