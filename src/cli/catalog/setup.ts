import { argument, type CommandSpec, flag } from './spec.js';

const store = (): Promise<typeof import('../commands/store.js')> => import('../commands/store.js');

export const SETUP: readonly CommandSpec[] = [
  {
    name: 'run',
    summary: 'run the daemon: watch the mailboxes, answer and send',
    details: 'SIGHUP reloads the configuration; SIGTERM stops it.',
    flags: [flag('--role <role>', 'only this part of the work').choices(['poller', 'sender'])],
    examples: ['rsvpd run', 'rsvpd run --role sender --config /etc/rsvpd.yaml'],
    load: async () => (await import('../commands/run.js')).run,
  },
  {
    name: 'status',
    summary: 'show the state of each mailbox and outbox',
    examples: ['rsvpd status', 'rsvpd status --json'],
    load: async () => (await import('../commands/status.js')).status,
  },
];

export const STORE: readonly CommandSpec[] = [
  {
    name: 'backup',
    summary: 'copy a SQLite store, also while it is in use',
    arguments: [argument('<file>', 'where the copy goes')],
    examples: ['rsvpd backup /var/backups/rsvpd.db'],
    load: async () => (await store()).backup,
  },
  {
    name: 'migrate',
    summary: 'copy the store into another, empty one',
    flags: [flag('--to <url>', 'a postgres:// URL, or the path of a SQLite file').makeOptionMandatory()],
    examples: ['rsvpd migrate --to postgres://rsvpd@db.example.org/rsvpd'],
    load: async () => (await store()).migrate,
  },
  {
    name: 'rebuild',
    summary: 'restore the calendar from INBOX and Sent into an empty store',
    details: 'Sends nothing. Covers every account unless --account names one.',
    examples: ['rsvpd rebuild'],
    load: async () => (await import('../commands/incoming.js')).rebuild,
  },
];
