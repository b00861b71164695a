import { expect, it } from 'vitest';
import {
  attached,
  calendarPart,
  forwarded,
  ics,
  invitation,
  message,
  multipart,
  part,
  plain,
  problemsOf,
  read,
  TEXT,
} from './support.js';

const TYPE = 'text/calendar; charset=utf-8; method=REQUEST';
const alternative = (...parts: string[]) => message(multipart('alternative', TEXT, ...parts));

it('has none for a sound invitation, even one stored with LF', async () => {
  const stored = alternative(plain(TYPE, ics(), 'Content-Transfer-Encoding: 8bit')).replaceAll('\r', '');
  for (const mail of [invitation(), stored]) expect(problemsOf(await read(mail, { check: true }))).toEqual([]);
});

it.each([
  [
    'No part is text/calendar',
    alternative(part('application/ics; charset=utf-8', ics())),
    'Content-Type: application/ics',
  ],
  ['marked as an attachment', alternative(part(TYPE, ics(), attached('a.ics'))), 'Content-Disposition'],
  ['not an alternative', message(multipart('mixed', TEXT, calendarPart())), 'Content-Type: text/calendar'],
  ['not the last alternative', alternative(calendarPart(), TEXT), 'Content-Type: text/calendar'],
  ['no text for people', message(calendarPart()), 'Content-Type: text/calendar'],
  ['names no charset', alternative(part('text/calendar; method=REQUEST', ics())), 'Content-Type: text/calendar'],
  [
    'is not UTF-8',
    alternative(part(TYPE.replace('utf-8', 'latin1'), ics({ summary: 'A' }))),
    'Content-Type: text/calendar',
  ],
  ['sent as 7bit', alternative(plain(TYPE, ics())), 'Content-Type: text/calendar'],
  ['component parameter', alternative(part(`${TYPE}; component=vtodo`, ics())), 'Content-Type: text/calendar'],
  [
    'several different calendars',
    message(multipart('mixed', multipart('alternative', TEXT, calendarPart()), calendarPart(ics({ uid: 'b' })))),
    'Content-Type: text/calendar',
  ],
  ['not the ORGANIZER', invitation().replace('olga@', 'app@'), 'From'],
  ['exactly one address', invitation().replace('Olga', 'ann@example.net,'), 'From'],
  ['failed DMARC', `Authentication-Results: a; dmarc=fail\r\n${invitation()}`, 'Authentication-Results'],
  ['no Date header', invitation().replace('Date:', 'X-Date:'), null],
  ['no calendar part of its own', message(forwarded(invitation())), null],
])('says "%s", with a cure and the line', async (words, mail, field) => {
  const { problems } = await read(mail, { check: true });
  expect(problems).toMatchObject([
    { severity: 'advice', message: expect.stringContaining(words), cure: expect.any(String) },
  ]);
  expect(problems[0].line).toBe(field ? mail.split('\n').findIndex((line) => line.startsWith(field)) + 1 : undefined);
  expect((await read(mail)).problems).toEqual([]);
});
