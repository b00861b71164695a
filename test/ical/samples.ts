import { readCalendars, writeCalendar } from '../../src/ical/index.js';

const DEFAULTS = [
  'UID:planning@example.com',
  'DTSTAMP:20260105T000000Z',
  'DTSTART:20310303T100000Z',
  'SUMMARY:Planning',
  'ORGANIZER:mailto:olga@example.com',
  'ATTENDEE;RSVP=TRUE:mailto:room@example.org',
];

const nameOf = (line) => /^[\w-]*/.exec(line)[0].toUpperCase();

/** The lines come first, so that in a `calendar` the first is line 6. They replace the defaults; `-NAME` drops one. */
export function component(kind, ...lines) {
  const isReplaced = (line) => lines.some((given) => nameOf(given.replace(/^-/, '')) === nameOf(line));
  const own = lines.filter((line) => !line.startsWith('-'));
  return [`BEGIN:${kind}`, ...own, ...DEFAULTS.filter((line) => !isReplaced(line)), `END:${kind}`, ''].join('\r\n');
}

export const event = (...lines) => component('VEVENT', ...lines);

export function message(method, ...components) {
  const head = `BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//Example//EN\r\n${method ? `METHOD:${method}` : 'X-A:1'}\r\n`;
  return `${head}${components.join('')}END:VCALENDAR\r\n`;
}

export const calendar = (...components) => message('REQUEST', ...components);

/** A zone with the European change dates, as Outlook writes it. */
export function zone(tzid, winter = '+0100', summer = '+0200') {
  const part = (name, hour, from, to, month) => [
    `BEGIN:${name}`,
    `DTSTART:16010101T0${hour}0000`,
    `TZOFFSETFROM:${from}`,
    `TZOFFSETTO:${to}`,
    `RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=${month}`,
    `END:${name}`,
  ];
  const parts = [...part('STANDARD', 3, summer, winter, 10), ...part('DAYLIGHT', 2, winter, summer, 3)];
  return ['BEGIN:VTIMEZONE', `TZID:${tzid}`, ...parts, 'END:VTIMEZONE', ''].join('\r\n');
}

export function read(input, options = {}) {
  const { calendars, problems: outside } = readCalendars(input, options);
  const entries = calendars.flatMap((one) => one.items);
  const problems = [outside, ...[...calendars, ...entries].map((one) => one.problems)].flat();
  const items = entries.map(({ item }) => item);
  const of = (severity) => problems.filter((problem) => problem.severity === severity);
  return { calendars, items, item: items[0], problems, errors: of('error'), warnings: of('warning') };
}

export const itemOf = (...lines) => read(calendar(event(...lines))).item;

/** The unfolded lines that the items are written as. */
export function written(items, method = null, local = 'UTC') {
  return writeCalendar({ method, items, local }).replaceAll('\r\n ', '').split('\r\n');
}
