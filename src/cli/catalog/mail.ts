import { argument, type CommandSpec, flag, wholeNumber } from './spec.js';

const incoming = (): Promise<typeof import('../commands/incoming.js')> => import('../commands/incoming.js');
const outbox = (): Promise<typeof import('../commands/outbox.js')> => import('../commands/outbox.js');

const FILES = argument('<file...>', 'mail, mbox, Maildir, .ics or .vcs (-: standard input)');
const HELD_ID = argument('<id>', 'its number in `log` or `waiting`').argParser(wholeNumber(1));

const PAGE = [
  flag('--limit <number>', 'only the last so many (default: 30; with --json, all)').argParser(wholeNumber(1)),
  flag('--before <id>', 'only rows older than this one').argParser(wholeNumber(1)),
  flag('--uid <uid>', 'only rows about this entry'),
];

export const MAIL: readonly CommandSpec[] = [
  {
    name: 'sync',
    summary: 'read the mailbox once, apply what came and send what is due',
    details: 'Covers every account unless --account names one.',
    examples: ['rsvpd sync', 'rsvpd sync --account room@example.org --json'],
    load: async () => (await incoming()).sync,
  },
  {
    name: 'ingest',
    summary: 'apply mail or calendar files',
    details: 'They form one batch, in the order given. Exits 1 if any is rejected.',
    arguments: [FILES],
    flags: [flag('--dry-run', 'show what would happen, and change and send nothing')],
    examples: ['rsvpd ingest invitation.eml', 'rsvpd ingest --dry-run archive.mbox', 'rsvpd ingest - < invitation.eml'],
    load: async () => (await incoming()).ingest,
  },
  {
    name: 'inspect',
    summary: 'read files without applying them, and list what is wrong with them',
    details: 'Needs no configuration. Exits 1 if any has an error.',
    arguments: [FILES],
    flags: [
      flag('--from <time>', 'list the occurrences from then, in UTC'),
      flag('--to <time>', 'and until then'),
      flag('--strict', 'exit 1 for warnings and advice too'),
    ],
    examples: [
      'rsvpd inspect invitation.eml',
      'rsvpd inspect --strict generated.ics',
      'rsvpd inspect series.ics --from 2031-03-01 --to 2031-04-01',
    ],
    load: async () => (await import('../commands/inspect.js')).inspect,
  },
  {
    name: 'log',
    summary: 'list what came in and why it was treated so',
    flags: [
      ...PAGE,
      flag('--outcome <outcome>', 'only these').choices([
        'applied',
        'duplicate',
        'stale',
        'held',
        'ignored',
        'rejected',
      ]),
      flag('--raw <id>', 'print a held or rejected message itself').argParser(wholeNumber(1)),
    ],
    examples: ['rsvpd log', 'rsvpd log --outcome held', 'rsvpd log --raw 42 | rsvpd inspect -'],
    load: async () => (await incoming()).log,
  },
  {
    name: 'approve',
    summary: 'apply a held message, and trust its sender for that entry',
    arguments: [HELD_ID],
    examples: ['rsvpd approve 42'],
    load: async () => (await incoming()).approve,
  },
  {
    name: 'dismiss',
    summary: 'set a held message aside for good',
    arguments: [HELD_ID],
    examples: ['rsvpd dismiss 42'],
    load: async () => (await incoming()).dismiss,
  },
  {
    name: 'outbox',
    summary: 'list outgoing mail and webhooks, or send them again',
    flags: [
      ...PAGE,
      flag('--state <state>', 'only these').choices(['queued', 'sent', 'failed']),
      flag('--channel <channel>', 'only these').choices(['mail', 'webhook']),
    ],
    examples: ['rsvpd outbox', 'rsvpd outbox --state failed', 'rsvpd outbox flush'],
    load: async () => (await outbox()).list,
    subcommands: [
      {
        name: 'flush',
        summary: 'try all that is queued now, whatever its back-off',
        details: 'Covers every account unless --account names one.',
        examples: ['rsvpd outbox flush'],
        load: async () => (await outbox()).flush,
      },
      {
        name: 'retry',
        summary: 'take failed mail up again',
        arguments: [argument('[id...]', 'numbers in `outbox` (default: all that failed)').argParser(wholeNumber(1))],
        examples: ['rsvpd outbox retry', 'rsvpd outbox retry 17 18'],
        load: async () => (await outbox()).retry,
      },
    ],
  },
];
