import { argument, type CommandSpec, flag, RANGE, UID } from './spec.js';

const commands = (): Promise<typeof import('../commands/calendar.js')> => import('../commands/calendar.js');
const feeds = (): Promise<typeof import('../commands/feeds.js')> => import('../commands/feeds.js');

export const CALENDAR: readonly CommandSpec[] = [
  {
    name: 'agenda',
    summary: 'list the coming week, or another range',
    details: 'Declined events are listed; cancelled ones and tasks are not.',
    flags: RANGE,
    examples: [
      'rsvpd agenda',
      'rsvpd agenda --from tomorrow --to "in 2 weeks"',
      'rsvpd agenda --from 2031-03-01 --to 2031-04-01 --json',
    ],
    load: async () => (await commands()).agenda,
  },
  {
    name: 'show',
    summary: 'show one entry with its guests, answers and proposals',
    arguments: [UID],
    examples: ['rsvpd show 7f3a', 'rsvpd show 7f3a --json'],
    load: async () => (await commands()).show,
  },
  {
    name: 'waiting',
    summary: 'list the invitations, proposals and held messages that wait for you',
    examples: ['rsvpd waiting'],
    load: async () => (await commands()).waiting,
  },
  {
    name: 'freebusy',
    summary: 'list your busy times, or ask for those of others by mail',
    flags: [...RANGE, flag('--ask <address...>', 'ask these people; `show` lists their answers')],
    examples: [
      'rsvpd freebusy --from 2031-03-03 --to 2031-03-08',
      'rsvpd freebusy --ask ann@example.com --from monday',
    ],
    load: async () => (await commands()).freebusy,
  },
  {
    name: 'export',
    summary: 'write the whole calendar as iCalendar',
    flags: [
      flag('--profile <name>', 'basic is iCal-Basic: UTC, and dates in place of rules').choices(['full', 'basic']),
      flag('--to <time>', 'with --profile basic: how far rules are written out'),
    ],
    examples: ['rsvpd export > calendar.ics', 'rsvpd export --profile basic --to 2032-01-01 > basic.ics'],
    load: async () => (await commands()).exportCalendar,
  },
  {
    name: 'feeds',
    summary: 'list the secret addresses that calendar programs subscribe to',
    details: '`rsvpd run` serves them when `http` is set.',
    examples: ['rsvpd feeds', 'rsvpd feeds create calendar'],
    load: async () => (await feeds()).list,
    subcommands: [
      {
        name: 'create',
        summary: 'make a secret address',
        arguments: [argument('<kind>', 'the whole calendar, or only the busy times').choices(['calendar', 'freebusy'])],
        flags: [flag('--label <text>', 'whom or what it is for')],
        examples: ['rsvpd feeds create calendar --label Phone', 'rsvpd feeds create freebusy'],
        load: async () => (await feeds()).create,
      },
      {
        name: 'revoke',
        summary: 'end a secret address',
        arguments: [argument('<id>', 'its id in `feeds`')],
        examples: ['rsvpd feeds revoke 5c0e91ab'],
        load: async () => (await feeds()).revoke,
      },
    ],
  },
];
