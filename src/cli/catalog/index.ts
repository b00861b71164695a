import { CALENDAR } from './calendar.js';
import { GUEST } from './guest.js';
import { MAIL } from './mail.js';
import { ORGANIZER } from './organizer.js';
import { SETUP, STORE } from './setup.js';
import type { CommandSpec } from './spec.js';

/** Every command, under its heading in `rsvpd --help`. */
export const CATALOG: Readonly<Record<string, readonly CommandSpec[]>> = {
  'Set up and run': SETUP,
  'Read the calendar': CALENDAR,
  'Act as a guest': GUEST,
  'Act as the organizer': ORGANIZER,
  'Mail in and out': MAIL,
  'Look after the store': STORE,
};
