import {
  fieldsOf,
  keepProperties,
  propertiesOf,
  textProperty,
  utcProperty,
  withoutAlarms,
  withParameters,
  withProperties,
  withTimes,
  withTiming,
  type CalendarItem,
  type Kind,
  type Property,
} from '../../ical/index.js';
import { inZone, SECOND, UTC, type Instant } from '../../time/index.js';
import { TICKET } from '../methods/reply.js';
import { newestOf } from '../slot.js';
import type { Method } from '../types.js';
import type { View } from '../view/types.js';

const IDENTITY = ['UID', 'DTSTAMP', 'ORGANIZER', 'ATTENDEE', 'RECURRENCE-ID', 'COMMENT'];
const BRIEF = [...IDENTITY, 'SEQUENCE', 'SUMMARY', 'DTSTART', 'DTEND', 'DUE', 'DURATION'];
const only =
  (...names: string[]) =>
  (name: string) =>
    names.includes(name);
const allBut =
  (...names: string[]) =>
  (name: string) =>
    !names.includes(name);

/** What each method carries, within the restriction tables of RFC 5546 section 3. */
const CARRIES: Readonly<Record<Method, (name: string) => boolean>> = {
  PUBLISH: allBut('REQUEST-STATUS', 'ATTENDEE'),
  REQUEST: allBut('REQUEST-STATUS'),
  ADD: allBut('REQUEST-STATUS', 'RECURRENCE-ID'),
  REPLY: only(...BRIEF, 'PERCENT-COMPLETE', 'COMPLETED', 'FREEBUSY', TICKET),
  CANCEL: only(...BRIEF, 'STATUS', 'LOCATION'),
  COUNTER: only(...BRIEF, 'LOCATION', 'PRIORITY', 'RRULE', 'X-MS-OLK-ORIGINALSTART', 'X-MS-OLK-ORIGINALEND'),
  DECLINECOUNTER: only(...BRIEF),
  REFRESH: only(...IDENTITY),
};

const ALSO_FORBIDDEN: Readonly<Partial<Record<`${Method} ${Kind}`, readonly string[]>>> = {
  'REFRESH VTODO': ['ORGANIZER', 'COMMENT'],
  'ADD VJOURNAL': ['ATTENDEE'],
  'CANCEL VJOURNAL': ['ATTENDEE'],
  'PUBLISH VFREEBUSY': ['SEQUENCE', 'SUMMARY'],
  'REQUEST VFREEBUSY': ['SEQUENCE', 'SUMMARY'],
  'REPLY VFREEBUSY': ['SEQUENCE', 'SUMMARY'],
};

/** Senders repeat these, and what we pass on must not. */
const ONCE_ONLY = [
  'UID',
  'SUMMARY',
  'DESCRIPTION',
  'LOCATION',
  'STATUS',
  'TRANSP',
  'CLASS',
  'PRIORITY',
  'URL',
  'CREATED',
  'LAST-MODIFIED',
];
const DESCRIBING: readonly Method[] = ['PUBLISH', 'REQUEST', 'ADD', 'COUNTER'];

export function numberProperty(name: string, value: number): Property {
  return { name, value: String(value) };
}

/** The item as it goes out under this method. */
export function shaped(method: Method, whole: CalendarItem, stamp: Instant, comment?: string): CalendarItem {
  const { kind, sequence, timing, organizer, attendees, summary, description } = fieldsOf(whole);
  const changes: Record<string, Property | Property[] | null> = {
    ...Object.fromEntries(
      ONCE_ONLY.map((name) => [
        name,
        propertiesOf(whole, name)
          .filter((one) => one.value)
          .slice(0, 1),
      ]),
    ),
    DTSTAMP: utcProperty('DTSTAMP', stamp),
    SEQUENCE: numberProperty('SEQUENCE', sequence),
    ORGANIZER: organizer && forTheWire(organizer.property),
    ATTENDEE: attendees.map((one) => forTheWire(one.property)),
    COMMENT: comment ? textProperty('COMMENT', comment) : null,
  };
  const describes = DESCRIBING.includes(method);
  if (describes && !summary) changes.SUMMARY = textProperty('SUMMARY', 'Untitled');
  if (describes && kind === 'VJOURNAL' && !description)
    changes.DESCRIPTION = textProperty('DESCRIPTION', summary ?? 'Untitled');
  if (describes && kind === 'VTODO' && propertiesOf(whole, 'PRIORITY').length === 0)
    changes.PRIORITY = numberProperty('PRIORITY', 0);
  let item = withProperties(whole, changes);
  const endsTwice = fieldsOf(whole).end && propertiesOf(whole, 'DURATION').length > 0;
  if (timing && endsTwice) item = withTiming(item, timing);
  if (describes && !fieldsOf(item).start) item = withTimes(item, { DTSTART: timing?.start ?? inZone(stamp, UTC) });
  const forbidden = ALSO_FORBIDDEN[`${method} ${kind}`] ?? [];
  item = keepProperties(item, (name) => CARRIES[method](name) && !forbidden.includes(name));
  return describes && method !== 'COUNTER' ? item : withoutAlarms(item);
}

/** Exchange wraps the UID in some of its mails, and a calendar has only one. */
export function withOneUid(items: readonly CalendarItem[]): CalendarItem[] {
  const uid = items[0] ? propertiesOf(items[0], 'UID') : [];
  return items.map((item, index) => (index === 0 ? item : withProperties(item, { UID: uid })));
}

/** RFC 6638 7: these speak to a CalDAV server and never travel. */
function forTheWire(property: Property): Property {
  if (!Object.keys(property.parameters ?? {}).some((name) => name.startsWith('SCHEDULE-'))) return property;
  return withParameters(property, { 'SCHEDULE-AGENT': null, 'SCHEDULE-STATUS': null, 'SCHEDULE-FORCE-SEND': null });
}

/** Each DTSTAMP that we send is later than the one before, also within one second. */
export function nextStamp({ entry, organizes }: View, now: Instant): Instant {
  const versions = organizes ? Object.values(entry.slots).map(newestOf) : [];
  const latest = [...versions, ...entry.ownAnswers].reduce(
    (most, { rank }) => Math.max(most, rank.stamp),
    entry.lastStamp,
  );
  return Math.floor(Math.max(now, latest + SECOND) / SECOND) * SECOND;
}
