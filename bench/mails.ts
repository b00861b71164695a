import { randomUUID } from 'node:crypto';

export const ROOM = 'room@example.org';
export const ORGANIZER = 'olga@example.com';

const FIRST_HOUR = Date.UTC(2091, 0, 1);
const OUTLOOK_ZONE = 'W. Europe Standard Time';
const SENTENCE = 'Please bring the figures for your team, and any open point. ';

const lines = (...all: string[]) => all.map((line) => `${line}\r\n`).join('');
const folded = (text: string) => text.replace(/.{74}(?=.)/g, '$&\r\n ');

export function times<T>(count: number, make: (n: number) => T): T[] {
  return Array.from({ length: count }, (_, n) => make(n));
}

function observance(name: string, hour: number, from: string, to: string, month: number): string[] {
  return [
    ...[`BEGIN:${name}`, `DTSTART:16010101T0${hour}0000`, `TZOFFSETFROM:${from}`, `TZOFFSETTO:${to}`],
    ...[`RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=-1SU;BYMONTH=${month}`, `END:${name}`],
  ];
}

const VTIMEZONE = lines(
  'BEGIN:VTIMEZONE',
  `TZID:${OUTLOOK_ZONE}`,
  ...observance('STANDARD', 3, '+0200', '+0100', 10),
  ...observance('DAYLIGHT', 2, '+0100', '+0200', 3),
  'END:VTIMEZONE',
);

/** An hour's meeting, `hour` hours into 2091. */
export function event(uid: string, hour: number, more: readonly string[] = [], zone = 'Europe/Berlin'): string {
  const wall = new Date(FIRST_HOUR + hour * 3_600_000).toISOString().replace(/[-:]|\..*/g, '');
  return lines(
    ...['BEGIN:VEVENT', `UID:${uid}`, 'DTSTAMP:20260105T090000Z', `DTSTART;TZID=${zone}:${wall}`, 'DURATION:PT1H'],
    ...[`SUMMARY:Meeting ${uid}`, ...more, 'END:VEVENT'],
  );
}

export function people(guests: number): string[] {
  const asked = 'ATTENDEE;ROLE=REQ-PARTICIPANT;PARTSTAT=NEEDS-ACTION;RSVP=TRUE';
  return [
    `ORGANIZER;CN=Olga:mailto:${ORGANIZER}`,
    `${asked}:mailto:${ROOM}`,
    ...times(guests, (n) => `${asked};CN=Guest ${n}:mailto:guest${n}@example.com`),
  ];
}

export function calendar(method: string | null, components: readonly string[]): string {
  const head = lines('BEGIN:VCALENDAR', 'PRODID:-//Example//Bench//EN', 'VERSION:2.0');
  return folded(head + (method ? lines(`METHOD:${method}`) : '') + components.join('') + lines('END:VCALENDAR'));
}

function mail(from: string, parts: Record<string, string>): string {
  const boundary = randomUUID();
  const encoded = Object.entries(parts).flatMap(([type, text]) => [
    ...[`--${boundary}`, `Content-Type: ${type}; charset=utf-8`, 'Content-Transfer-Encoding: base64', ''],
    Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\r\n'),
  ]);
  return lines(
    ...[`From: ${from}`, `To: ${ROOM}`, 'Subject: Meeting', 'Date: Mon, 05 Jan 2026 09:00:00 +0000'],
    ...[`Message-ID: <${randomUUID()}@example.com>`, 'MIME-Version: 1.0'],
    ...[`Content-Type: multipart/alternative; boundary="${boundary}"`, '', ...encoded, `--${boundary}--`],
  );
}

function prose(sentences: number) {
  return { 'text/plain': SENTENCE.repeat(sentences), 'text/html': `<p>${SENTENCE}</p>`.repeat(2 * sentences) };
}

/** About 6 KB, in Outlook's shape, for the nth hour. */
export function invitation(n: number, { weekly = false } = {}): string {
  const more = [...people(5), `DESCRIPTION:${SENTENCE.repeat(10)}`, ...(weekly ? ['RRULE:FREQ=WEEKLY;COUNT=26'] : [])];
  const request = calendar('REQUEST', [VTIMEZONE, event(`invitation-${n}`, n, more, OUTLOOK_ZONE)]);
  return mail(ORGANIZER, { ...prose(10), 'text/calendar; method=REQUEST': request });
}

/** Letters of about 30 KB, and every fiftieth an invitation. */
export function* ordinaryMail(count: number): Generator<string> {
  for (let n = 0; n < count; n++) yield n % 50 === 0 ? invitation(n) : mail(ORGANIZER, prose(110));
}

export function acceptance(uid: string, guest: string): string {
  const more = [`ORGANIZER:mailto:${ROOM}`, `ATTENDEE;PARTSTAT=ACCEPTED:mailto:${guest}`];
  return mail(guest, { ...prose(1), 'text/calendar; method=REPLY': calendar('REPLY', [event(uid, 0, more)]) });
}
