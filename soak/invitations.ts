import { attendee, basic, calendar, event } from '../test/support/calendar.js';
import type { Random } from './random.js';

const HALF_HOUR = 30 * 60_000;
const WEEK = 336 * HALF_HOUR;
const FIRST_SLOT = Date.UTC(new Date().getUTCFullYear() + 1, 1, 1);
/** Brings a mail to about 6 KB, the size of one from Outlook. */
const DESCRIPTION = Array(72).fill('Minutes of the last meeting, figures, open points and any other business.');

export interface Slot {
  readonly start: number;
  readonly end: number;
}

export interface Invitation {
  readonly uid: string;
  readonly room: string;
  readonly organizer: string;
  /** Several for a weekly series. */
  readonly slots: readonly Slot[];
}

/** Invitations that overlap in whole or in part, so densely that about half must be declined. */
export function planInvitations(random: Random, count: number, rooms: readonly string[]): Invitation[] {
  const halfHours = Math.ceil((2.5 * count) / rooms.length);
  return Array.from({ length: count }, (_, n) => {
    const room = random.pick(rooms);
    const start = FIRST_SLOT + random.below(halfHours) * HALF_HOUR;
    const end = start + (1 + random.below(3)) * HALF_HOUR;
    const weeks = random.below(10) === 0 ? [0, WEEK, 2 * WEEK] : [0];
    return {
      uid: `${n}.${room}`,
      room,
      organizer: `organizer${random.below(50)}@example.com`,
      slots: weeks.map((shift) => ({ start: start + shift, end: end + shift })),
    };
  });
}

/** Its answer names the UID in In-Reply-To. */
export function mailOf({ uid, room, organizer, slots }: Invitation): string {
  const meeting = event(0, {
    UID: uid,
    DTSTAMP: '20260101T000000Z',
    DTSTART: basic(slots[0].start),
    DTEND: basic(slots[0].end),
    RRULE: slots.length > 1 ? `FREQ=WEEKLY;COUNT=${slots.length}` : null,
    SUMMARY: `Meeting ${uid}`,
    DESCRIPTION: [uid, ...DESCRIPTION].join('\r\n  '),
    ORGANIZER: `mailto:${organizer}`,
    ATTENDEE: attendee(room),
  });
  const type = 'Content-Type: text/calendar; charset=utf-8; method=REQUEST';
  return [`From: ${organizer}`, `To: ${room}`, `Message-ID: <${uid}>`, type, '', calendar('REQUEST', meeting)].join(
    '\r\n',
  );
}
