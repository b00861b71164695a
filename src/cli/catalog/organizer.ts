import { argument, type CommandSpec, COMMENT, flag, INSTANCE, TIMES, TIMEZONE, UID, wholeNumber } from './spec.js';

const commands = (): Promise<typeof import('../commands/acts.js')> => import('../commands/acts.js');

const FILE = argument('[file]', 'an iCalendar file to start from (-: standard input); flags override it');
const FOLLOWING = flag('--following', 'with --instance: that occurrence and the later ones');

const FIELDS = [
  flag('--summary <text>', 'the title'),
  ...TIMES,
  flag('--rrule <rule>', 'how it repeats, such as FREQ=WEEKLY;COUNT=10'),
  flag('--location <text>', 'where it is'),
  flag('--link <url>', 'the link of an online meeting'),
  flag('--description <text>', 'what it is about'),
  flag('--priority <number>', 'from 1 (highest) to 9; 0 is none').argParser(wholeNumber(0, 9)),
  flag('--optional <address...>', 'guests who need not come'),
  flag('--inform <address...>', 'people who are only told'),
  flag('--room <address...>', 'rooms to book'),
  flag('--resource <address...>', 'equipment to book'),
];

const NEW_ENTRY = [
  flag('--to <address...>', 'who gets it: an address, or "Name <address>"'),
  ...FIELDS,
  flag('--todo', 'a task in place of an event'),
  flag('--uid <uid>', 'the UID (default: a new one)'),
  flag('--sent-by <address>', 'who acts for the account, such as an assistant'),
  flag('--idempotency-key <key>', 'a repeat with the same key and flags sends nothing'),
];

export const ORGANIZER: readonly CommandSpec[] = [
  {
    name: 'invite',
    summary: 'invite people to an event, or assign a task',
    arguments: [FILE],
    flags: NEW_ENTRY,
    examples: [
      'rsvpd invite --to ann@example.com --summary Planning --start "tomorrow 10:00" --duration 1h',
      'rsvpd invite --to ann@example.com ben@example.com --room room@example.org --summary Weekly \\\n' +
        '    --start 2031-03-03T10:00 --end 2031-03-03T10:30 --rrule "FREQ=WEEKLY;COUNT=10"',
      'rsvpd invite --todo --to ann@example.com --summary "Send the report" --due "friday 17:00"',
      'rsvpd invite meeting.ics',
    ],
    load: async () => (await commands()).invite,
  },
  {
    name: 'update',
    summary: 'change an entry and tell its guests',
    details: 'An empty text removes a field. Nothing is sent if nothing changes.',
    arguments: [UID],
    flags: [
      ...FIELDS,
      flag('--add <address...>', 'guests to invite'),
      flag('--remove <address...>', 'guests to take off'),
      INSTANCE,
      FOLLOWING,
      COMMENT,
    ],
    examples: [
      'rsvpd update 7f3a --start 2031-03-04T10:00 --end 2031-03-04T11:00 --comment "Monday is a holiday"',
      'rsvpd update 7f3a --add cleo@example.com --remove ben@example.com',
      'rsvpd update 7f3a --instance 2031-03-17T10:00 --following --location "Room 2"',
    ],
    load: async () => (await commands()).update,
  },
  {
    name: 'add',
    summary: 'add an occurrence to an entry',
    arguments: [UID],
    flags: [...TIMES, COMMENT],
    examples: ['rsvpd add 7f3a --start 2031-03-05T14:00 --duration 1h'],
    load: async () => (await commands()).add,
  },
  {
    name: 'cancel',
    summary: 'cancel an entry or some of its occurrences',
    arguments: [UID],
    flags: [INSTANCE, FOLLOWING, TIMEZONE, COMMENT],
    examples: [
      'rsvpd cancel 7f3a --comment "Settled by mail"',
      'rsvpd cancel 7f3a --instance 2031-03-17T10:00 --following',
    ],
    load: async () => (await commands()).cancel,
  },
  {
    name: 'proposal',
    summary: 'accept or decline the time that a guest proposed',
    arguments: [UID, argument('<verdict>', 'accepting moves the entry for everyone').choices(['accept', 'decline'])],
    flags: [flag('--from <address>', 'whose proposal, where there are several'), INSTANCE, TIMEZONE, COMMENT],
    examples: ['rsvpd proposal 7f3a accept --from ann@example.com'],
    load: async () => (await commands()).proposal,
  },
  {
    name: 'publish',
    summary: 'send an event, task, note or your busy times, asking for no answer',
    arguments: [FILE],
    flags: [
      ...NEW_ENTRY,
      flag('--journal', 'a note in place of an event').conflicts('todo'),
      flag('--freebusy', 'your busy times from --start to --end').conflicts(['todo', 'journal']),
    ],
    examples: [
      'rsvpd publish --to all@example.com --summary "Office closed" --start 2031-12-24 --end 2031-12-27',
      'rsvpd publish --journal --to ann@example.com --summary Minutes --start today --description "All agreed."',
      'rsvpd publish --freebusy --to ann@example.com --start 2031-03-03 --end 2031-03-08',
    ],
    load: async () => (await commands()).publish,
  },
];
