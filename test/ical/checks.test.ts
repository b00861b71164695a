import { expect, it } from 'vitest';
import { writeCalendar } from '../../src/ical/index.js';
import { calendar, component, event, message, read, zone } from './samples.js';

const ANSWER = 'ATTENDEE;PARTSTAT=ACCEPTED:mailto:room@example.org';
const BERLIN = 'DTSTART;TZID=Europe/Berlin:20310303T100000';
const problemsOf = (text) => read(Buffer.from(text), { check: true }).problems;

it.each(
  Object.entries({
    invitation: calendar(event('DURATION:PT1H')),
    series: calendar(zone('Europe/Berlin'), event(BERLIN, 'RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=3')),
    reply: message('REPLY', event(ANSWER)),
    delegation: message(
      'REPLY',
      event(
        'ATTENDEE;PARTSTAT=DELEGATED;DELEGATED-TO="mailto:b@example.com":\r\n mailto:a@example.com',
        'ATTENDEE;DELEGATED-FROM="mailto:a@example.com":mailto:b@example.com',
      ),
    ),
    cancellation: message('CANCEL', event('SEQUENCE:1', 'STATUS:CANCELLED')),
    publication: message('PUBLISH', event('-ATTENDEE'), event('-ATTENDEE', 'UID:other')),
    task: calendar(component('VTODO', 'PRIORITY:0')),
    'free/busy request': calendar(component('VFREEBUSY', 'DTEND:20310304T100000Z', '-SUMMARY')),
    'written invitation': writeCalendar({
      method: 'REQUEST',
      items: read(calendar(event(BERLIN))).items,
      local: 'UTC',
    }),
  }),
)('finds nothing in a correct %s', (_, text) => {
  expect(problemsOf(text)).toEqual([]);
});

it.each([
  ['Without METHOD', 1, message(null, event())],
  ['no PRODID', 1, calendar(event()).replace('PRODID', 'X-B')],
  ['VERSION is "3.0"', 2, calendar(event()).replace('2.0', '3.0')],
  ['is not one of RFC 5546', 4, message('INVITE', event())],
  ['no REQUEST of a VJOURNAL', 4, calendar(component('VJOURNAL'))],
  ['no DTSTAMP', 5, calendar(event('-DTSTAMP'))],
  ['no ORGANIZER', 5, calendar(event('-ORGANIZER'))],
  ['no PRIORITY', 5, calendar(component('VTODO'))],
  ['no SEQUENCE', 5, message('CANCEL', event())],
  ['must be above 0', 6, message('ADD', event('SEQUENCE:0'))],
  ['must not hold ATTENDEE', 6, message('PUBLISH', event(ANSWER))],
  [
    'must not hold VALARM',
    6,
    message('REPLY', event('BEGIN:VALARM\r\nACTION:AUDIO\r\nTRIGGER:PT0S\r\nEND:VALARM', ANSWER)),
  ],
  ['only one ATTENDEE', 7, message('REPLY', event(ANSWER, ANSWER.replace('room', 'ann')))],
  ['must not have STATUS:CANCELLED', 6, calendar(event('STATUS:CANCELLED'))],
  ['must have one UID', 13, calendar(event(), event('UID:other'))],
  ['the same UID and RECURRENCE-ID', 14, calendar(event(), event())],
  ['gives no answer', 11, message('REPLY', event())],
  ['has no VTIMEZONE', 6, calendar(event(BERLIN))],
  ['as RDATEs', 5, calendar(zone('Europe/Berlin').replace(/RRULE.*/g, 'RDATE:20310101T000000'), event(BERLIN))],
  ['has no zone', 6, calendar(event('DTSTART:20310303T100000'))],
  ['RSVP=TRUE', 6, calendar(event('ATTENDEE:mailto:room@example.org'))],
  ['not one mail address', 6, calendar(event('ORGANIZER:urn:uuid:1'))],
  ['Outlook cannot show', 6, calendar(event('RRULE:FREQ=HOURLY'))],
  ['does not give the day of DTSTART', 6, calendar(event('RRULE:FREQ=WEEKLY;BYDAY=TU'))],
  ['ends on the day it starts', 6, calendar(event('DTEND;VALUE=DATE:20310303', 'DTSTART;VALUE=DATE:20310303'))],
  ['does not belong', 6, calendar(event('PERCENT-COMPLETE:5'))],
  ['ROLE "BOSS"', 6, calendar(event('ATTENDEE;ROLE=BOSS;RSVP=TRUE:mailto:a@example.com'))],
  ['not escaped', 6, calendar(event('LOCATION:Hall, left'))],
  ['VALARM has no DESCRIPTION', 6, calendar(event('BEGIN:VALARM\r\nACTION:DISPLAY\r\nTRIGGER:PT0S\r\nEND:VALARM'))],
  ['not in iCal-Basic', 7, calendar('EXTENSIONS:\r\n', event('RRULE:FREQ=DAILY'))],
  ['longer than 75 octets', 6, calendar(event(`SUMMARY:${'é'.repeat(34)}`))],
  ['do not end in CRLF', 1, calendar(event()).replaceAll('\r', '')],
  ['byte-order mark', 1, `\ufeff${calendar(event())}`],
])('advises "%s" at line %i, with a cure', (words, line, text) => {
  expect(problemsOf(text)).toEqual([
    { severity: 'advice', message: expect.stringContaining(words), line, cure: expect.stringMatching(/\w+.*\.$/) },
  ]);
  expect(read(text).problems).toEqual([]);
});

it('does not call an unreadable property missing as well', () => {
  expect(problemsOf(calendar(event('DTSTART:soon'))).map(({ severity }) => severity)).toEqual(['error']);
});
