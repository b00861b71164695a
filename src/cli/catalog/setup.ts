import { argument, type CommandSpec, flag } from './spec.js';

const store = (): Promise<typeof import('../commands/store.js')> => import('../commands/store.js');

export const SETUP: readonly CommandSpec[] = [
  {
    name: 'demo',
    summary: 'try everything on a local mail server, with no account',
    flags: [flag('--once', 'exit after the story')],
    examples: ['rsvpd demo', 'rsvpd demo --once'],
    load: async () => (await import('../commands/demo.js')).demo,
  },
  {
    name: 'init',
    summary: 'write a configuration',
    details: 'On a terminal it asks for what the flags leave open.',
    arguments: [argument('[address]', "the mailbox's address")],
    flags: [
      flag('--provider <name>', 'gmail, microsoft, fastmail, icloud, yahoo or zoho'),
      flag('--name <name>', 'the name that mail is sent under'),
      flag('--timezone <zone>', "the account's IANA zone"),
      flag('--answer <policy>', 'manual, accept, tentative, decline or accept-if-free'),
      flag('--imap <host[:port]>', 'the IMAP server'),
      flag('--smtp <host[:port]>', 'the SMTP server'),
      flag('--user <name>', 'the login, if it is not the address'),
      flag('--password-env <name>', 'the environment variable that holds the password'),
      flag('--password-file <path>', 'the file that holds it'),
      flag('--password-command <command>', 'the command that prints it'),
      flag('--client-id <id>', 'your OAuth2 client, in place of a password'),
      flag('--client-secret-env <name>', "the environment variable that holds the client's secret"),
      flag('--tenant <id>', 'your Microsoft 365 tenant'),
      flag('--force', 'replace a configuration that exists'),
    ],
    examples: ['rsvpd init', 'rsvpd init room@example.org --provider fastmail --password-env ROOM_PASSWORD'],
    load: async () => (await import('../commands/init.js')).init,
  },
  {
    name: 'login',
    summary: 'sign in with OAuth2',
    examples: ['rsvpd login', 'rsvpd login --account room@example.org'],
    load: async () => (await import('../commands/login.js')).login,
  },
  {
    name: 'doctor',
    summary: 'test each connection and say what to do',
    examples: ['rsvpd doctor'],
    load: async () => (await import('../commands/doctor.js')).doctor,
  },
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
    summary: 'copy a SQLite store into an empty PostgreSQL database',
    flags: [flag('--to <url>', 'the postgres:// URL').makeOptionMandatory()],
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
