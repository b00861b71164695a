import type { z } from 'zod/v3';
import { hours } from './hours.js';
import type * as Input from './input.js';
import { PROVIDER_NAMES } from './providers.js';
import { listOf, oneOf, scalar, section } from './shapes.js';
import * as value from './values.js';

/** Holds a schema to the keys of the type that library users see. */
type Keys<T> = Record<keyof T, unknown>;

const EVENT_TYPES = [
  'invitation.received',
  'invitation.updated',
  'invitation.cancelled',
  'reply.received',
  'proposal.received',
  'delivery.failed',
  'message.held',
];

const server = {
  host: value.host.optional(),
  port: value.integer(1, 65535).optional(),
  tls: oneOf(['implicit', 'starttls', 'none']).optional(),
  ca: value.text.optional(),
  user: value.text.optional(),
  password: value.secret.optional(),
};

const imap = section({
  ...server,
  backlog: oneOf(['import', 'answer', 'skip']).optional(),
  folders: listOf(value.text).optional(),
  sentFolder: value.text.optional(),
  fileSent: value.flag.optional(),
  pollInterval: value.length.optional(),
} satisfies Keys<Input.ImapInput>);

const smtp = section({
  ...server,
  login: value.flag.optional(),
  rate: value.rate.optional(),
  connections: value.integer(1, 100).optional(),
  dkim: section({ domain: value.domain.optional(), selector: value.text, privateKey: value.secret }).optional(),
} satisfies Keys<Input.SmtpInput>);

const oauthUrl = scalar('an https:// address (http:// only on this machine)', (text) =>
  value.readUrl(text, /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?\//.test(text) ? ['http'] : ['https']),
);

const oauth = section({
  clientId: value.text,
  clientSecret: value.secret.optional(),
  flow: oneOf(['browser', 'device', 'client-credentials']).optional(),
  tenant: value.domain.optional(),
  refreshToken: value.secret.optional(),
  scope: value.text.optional(),
  tokenUrl: oauthUrl.optional(),
  authorizationUrl: oauthUrl.optional(),
} satisfies Keys<Input.OAuthInput>);

const answer = oneOf(['manual', 'accept', 'tentative', 'decline', 'accept-if-free']);
const senders = listOf(value.addressOrDomain).optional();

const checks = {
  hours: hours.optional(),
  maxDuration: value.length.optional(),
  horizon: value.length.optional(),
  capacity: value.integer(1).optional(),
  maxConflicts: value.integer(0).optional(),
  onConflict: oneOf(['decline', 'counter']).optional(),
};

const rule = section({ name: value.text.optional(), from: senders, answer, ...checks } satisfies Keys<Input.RuleInput>);

const policy = section({
  answer: answer.optional(),
  from: senders,
  ...checks,
  freeBusyFor: senders,
  rules: listOf(rule).optional(),
} satisfies Keys<Input.PolicyInput>);

const remoteCalendar = {
  url: scalar('an https://, http:// or webcal:// address', (text) =>
    value.readUrl(text.replace(/^webcals?:/, 'https:'), ['http', 'https']),
  ),
  user: value.text.optional(),
  password: value.secret.optional(),
  ca: value.text.optional(),
  interval: value.length.optional(),
} satisfies Keys<Input.BusyCalendarInput>;

const maxDeletions = value.integer(0).optional();

const account = section({
  address: value.address,
  name: value.text.optional(),
  aliases: listOf(value.address),
  timezone: value.zone.optional(),
  provider: oneOf(PROVIDER_NAMES).optional(),
  oauth: oauth.optional(),
  imap: imap.optional(),
  smtp: smtp.optional(),
  policy: policy.optional(),
  trust: section({
    senders,
    authservId: scalar(
      'a host name, or "" for Microsoft 365',
      (text) => /^[^\s;]*$/.exec(text.trim().toLowerCase())?.[0],
    ).optional(),
    requireDmarc: value.flag.optional(),
  }).optional(),
  limits: section({
    automaticPerHour: value.integer(1).optional(),
    automaticPerRecipientPerHour: value.integer(1).optional(),
  }).optional(),
  token: value.token.optional(),
  caldav: section({ ...remoteCalendar, calendar: value.text.optional(), maxDeletions }).optional(),
  vdir: section({ path: value.text, interval: value.length.optional(), maxDeletions }).optional(),
  busyCalendars: listOf(section(remoteCalendar)),
} satisfies Keys<Input.AccountInput>);

export const configSchema = section({
  store: scalar('the path of a file, or a postgres:// address', (text) =>
    /^(?!postgres(ql)?:\/\/)[\w+]+:\/\//.test(text.trim()) ? undefined : text.trim() || undefined,
  ).optional(),
  queue: scalar('embedded, or a redis:// or rediss:// address', (text) =>
    text.trim().toLowerCase() === 'embedded' ? 'embedded' : value.readUrl(text, ['redis', 'rediss']),
  ).optional(),
  templates: value.text.optional(),
  retention: value.length.optional(),
  accounts: listOf(account).refine((list) => list.length > 0, 'must list at least one account with its address'),
  http: section({
    listen: value.listen.optional(),
    token: value.token,
    publicUrl: value.httpUrl.optional(),
    trustProxy: value.flag.optional(),
  }).optional(),
  webhooks: listOf(
    section({
      url: value.httpUrl,
      secret: value.webhookSecret,
      events: listOf(oneOf(EVENT_TYPES)).optional(),
      accounts: listOf(value.address).optional(),
    }),
  ),
} satisfies Keys<Input.ConfigInput>);

/** Settings that are valid one by one, before defaults and before they are checked against each other. */
export type Settings = z.output<typeof configSchema>;
export type AccountSettings = z.output<typeof account>;
export type PolicySettings = z.output<typeof policy>;
