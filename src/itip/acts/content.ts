import { fieldsOf, type CalendarItem } from '../../ical/index.js';
import { firstSpan, formatRule, toInstant, type ZoneId } from '../../time/index.js';

/** Bookkeeping, and what is compared through its typed value. */
const NOT_COMPARED = new Set(
  `UID DTSTAMP SEQUENCE CREATED LAST-MODIFIED RECURRENCE-ID ORGANIZER ATTENDEE COMMENT REQUEST-STATUS
   DTSTART DTEND DUE DURATION RRULE EXRULE RDATE EXDATE SUMMARY DESCRIPTION LOCATION TRANSP`.split(/\s+/),
);

/** The times of an item, however they are spelled, without its EXDATEs. */
export function timesOf(item: CalendarItem, local: ZoneId): string {
  const { timing } = fieldsOf(item);
  if (!timing) return '';
  const { start, end } = firstSpan(timing, local);
  const dates = timing.dates?.map((period) => toInstant(period.start, local)).sort((a, b) => a - b);
  const zone = timing.rules?.length && timing.start.kind === 'zoned' ? timing.start.zone : timing.start.kind;
  return JSON.stringify([
    zone,
    start,
    end,
    timing.rules?.map(formatRule) ?? [],
    timing.exceptRules?.map(formatRule) ?? [],
    dates ?? [],
  ]);
}

/** Whether guests would see no difference. Answers, alarms, EXDATEs and vendors' own properties make none. */
export function sameContent(a: CalendarItem, b: CalendarItem, local: ZoneId): boolean {
  return contentOf(a, local) === contentOf(b, local);
}

function contentOf(item: CalendarItem, local: ZoneId): string {
  const { summary, description, location, transparent, attendees, meetingLink } = fieldsOf(item);
  const guests = attendees.map((one) => `${one.address} ${one.role} ${one.type}`).sort();
  const rest = item.component.properties
    .filter(({ name }) => !NOT_COMPARED.has(name) && !name.startsWith('X-'))
    .map(({ name, value }) => `${name}:${value}`)
    .sort();
  const texts = [summary, description, location, meetingLink].map((text) => text ?? '');
  return JSON.stringify([timesOf(item, local), texts, transparent, guests, rest]);
}
