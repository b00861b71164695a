import { fieldsOf } from '../../src/ical/index.js';
import { readMail, type Mail, type ReadMailOptions } from '../../src/imip/index.js';
import { named, objectId, tagged, tnef, wrappedUid } from './tnef/writer.js';

export const TITLE = 'Réunion à Zürich';
export const MB = 1024 * 1024;

export const lines = (...all: string[]) => all.map((line) => `${line}\r\n`).join('');

export function ics({ uid = 'plan', method = 'REQUEST', summary = TITLE, more = [] as string[] } = {}) {
  return lines(
    ...['BEGIN:VCALENDAR', 'PRODID:-//Example//EN', 'VERSION:2.0', ...(method ? [`METHOD:${method}`] : [])],
    ...['BEGIN:VEVENT', `UID:${uid}`, 'DTSTAMP:20260105T000000Z', 'DTSTART:20310303T100000Z', 'DURATION:PT1H'],
    ...[`SUMMARY:${summary}`, 'ORGANIZER:mailto:olga@example.com', 'ATTENDEE;RSVP=TRUE:mailto:room@example.org'],
    ...[...more, 'END:VEVENT', 'END:VCALENDAR'],
  );
}

export const base64 = (body: string | Buffer) => Buffer.from(body).toString('base64').replace(/.{76}/g, '$&\r\n');

export const plain = (type: string, body: string, ...headers: string[]) =>
  lines(`Content-Type: ${type}`, ...headers, '') + body;

export const part = (type: string, body: string | Buffer, ...headers: string[]) =>
  plain(type, base64(body), ...headers, 'Content-Transfer-Encoding: base64');

let boundaries = 0;

export function multipart(subtype: string, ...parts: string[]) {
  const boundary = `=_${++boundaries}`;
  const body = parts.map((one) => lines(`--${boundary}`, one)).join('') + lines(`--${boundary}--`);
  return plain(`multipart/${subtype}; boundary="${boundary}"`, body);
}

export const message = (body: string, from = 'Olga <olga@example.com>', ...headers: string[]) =>
  lines(
    ...[...headers, `From: ${from}`, 'To: Room <Room@example.org>', 'Date: Mon, 5 Jan 2026 11:00:00 +0100'],
    ...['Message-ID: <one@example.com>', 'MIME-Version: 1.0'],
  ) + body;

export const TEXT = plain('text/plain', 'Hello');
export const calendarPart = (text: string | Buffer = ics()) =>
  part('text/calendar; charset=utf-8; method=REQUEST', text);
export const invitation = (text = ics()) => message(multipart('alternative', TEXT, calendarPart(text)));
export const attached = (name: string) => `Content-Disposition: attachment; filename="${name}"`;
export const forwarded = (mail: string) => plain('message/rfc822', mail);
export const nested = (depth: number, inner: string): string =>
  depth === 0 ? inner : nested(depth - 1, multipart('mixed', inner));

export const winmail = (summary: string) =>
  tnef('IPM.Schedule.Meeting.Request', [
    named('meeting', 3, objectId(wrappedUid('plan'))),
    named('appointment', 0x820d, new Date('2031-03-03T10:00Z')),
    named('appointment', 0x820e, new Date('2031-03-03T11:00Z')),
    tagged(0x37, summary),
  ]);

/** Opaque S/MIME, less the certificates and signatures: in DER, or in BER as streaming signers write it. */
export function signedData(entity: string, streaming: boolean) {
  const hex = (text: string) => Buffer.from(text, 'hex');
  const sized = (tag: number, content: Buffer) =>
    Buffer.concat([Buffer.of(tag, 0x82, content.length >> 8, content.length & 0xff), content]);
  const wrap = (tag: number, ...inner: Buffer[]) =>
    streaming ? Buffer.concat([Buffer.of(tag, 0x80), ...inner, hex('0000')]) : sized(tag, Buffer.concat(inner));
  const bytes = Buffer.from(entity);
  const content = streaming
    ? wrap(0x24, sized(4, bytes.subarray(0, 99)), sized(4, bytes.subarray(99)))
    : sized(4, bytes);
  const encapsulated = wrap(0x30, hex('06092a864886f70d010701'), wrap(0xa0, content));
  return wrap(
    0x30,
    hex('06092a864886f70d010702'),
    wrap(0xa0, wrap(0x30, hex('0201013100'), encapsulated, hex('3100'))),
  );
}

export const read = (mail: string | Buffer, options?: ReadMailOptions) => readMail(Buffer.from(mail), options);

export const itemsOf = ({ calendars }: Pick<Mail, 'calendars'>) =>
  calendars.flatMap(({ items }) => items.map(({ item }) => item));
export const summariesOf = (mail: Mail) => itemsOf(mail).map((item) => fieldsOf(item).summary);

export const problemsOf = ({ problems, calendars }: Mail) => [
  ...problems,
  ...calendars.flatMap((calendar) => [calendar, ...calendar.items].flatMap((one) => one.problems)),
];
export const said = (mail: Mail) => problemsOf(mail).map(({ severity, message }) => `${severity}: ${message}`);
