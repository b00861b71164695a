import { argument, type CommandSpec, COMMENT, flag, INSTANCE, TIMES, TIMEZONE, UID, wholeNumber } from './spec.js';

const commands = (): Promise<typeof import('../commands/acts.js')> => import('../commands/acts.js');

export const GUEST: readonly CommandSpec[] = [
  {
    name: 'respond',
    summary: 'answer an invitation or report on a task',
    arguments: [
      UID,
      argument('<answer>', 'the last two are for tasks').choices([
        'accept',
        'decline',
        'tentative',
        'in-process',
        'complete',
      ]),
    ],
    flags: [
      INSTANCE,
      TIMEZONE,
      COMMENT,
      flag('--percent <number>', 'how much of a task is done').argParser(wholeNumber(0, 100)),
    ],
    examples: [
      'rsvpd respond 7f3a accept',
      'rsvpd respond 7f3a decline --instance 2031-03-10T10:00 --comment "Away that week"',
      'rsvpd respond 9c1e in-process --percent 60',
    ],
    load: async () => (await commands()).respond,
  },
  {
    name: 'propose',
    summary: 'propose another time to the organizer',
    arguments: [UID],
    flags: [...TIMES, INSTANCE, COMMENT],
    examples: ['rsvpd propose 7f3a --start "friday 15:00" --end 16:00 --comment "Mornings are full"'],
    load: async () => (await commands()).propose,
  },
  {
    name: 'delegate',
    summary: 'hand an invitation over to someone else',
    arguments: [UID, argument('<address>', 'who takes your place')],
    flags: [INSTANCE, TIMEZONE, COMMENT],
    examples: ['rsvpd delegate 7f3a ben@example.com --comment "Ben knows the figures"'],
    load: async () => (await commands()).delegate,
  },
  {
    name: 'refresh',
    summary: 'ask the organizer for the latest version',
    arguments: [UID],
    flags: [INSTANCE, TIMEZONE, COMMENT],
    examples: ['rsvpd refresh 7f3a'],
    load: async () => (await commands()).refresh,
  },
];
