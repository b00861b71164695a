import { GUEST, ORGANIZER } from './acts.js';
import { CALENDAR, FEEDS } from './calendar.js';
import { INCOMING, OUTGOING } from './mail.js';
import type { Operation } from './operation.js';

/** Every route under an account, by its tag in the description. */
export const OPERATIONS: Readonly<Record<string, readonly Operation[]>> = {
  Calendar: CALENDAR,
  Organizer: ORGANIZER,
  Guest: GUEST,
  Incoming: INCOMING,
  Outgoing: OUTGOING,
  Feeds: FEEDS,
};
