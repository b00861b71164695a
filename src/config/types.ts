/* The configuration as the program uses it: defaults filled in, paths absolute, lengths in ms, addresses lower case. */

/** The secret itself, a file that holds it, or a shell command that prints it. */
export type Secret = string | { readonly file: string } | { readonly command: string };

export type TlsMode = 'implicit' | 'starttls' | 'none';
export type Backlog = 'import' | 'answer' | 'skip';
export type PolicyAnswer = 'manual' | 'accept' | 'tentative' | 'decline' | 'accept-if-free';
export type ProviderName = 'gmail' | 'microsoft' | 'fastmail' | 'icloud' | 'yahoo' | 'zoho';
export type OAuthFlow = 'browser' | 'device' | 'client-credentials';

export interface ServerConfig {
  readonly host: string;
  readonly port: number;
  readonly tls: TlsMode;
  /** The path of a PEM file, trusted in place of the public authorities. */
  readonly ca: string | null;
  /** Null where the server wants no login. */
  readonly user: string | null;
  /** Null with a user: the account's OAuth2 token is used. */
  readonly password: Secret | null;
}

export interface ImapConfig extends ServerConfig {
  readonly backlog: Backlog;
  /** The first is watched with IDLE, and the others are polled. */
  readonly folders: readonly [string, ...string[]];
  /** Null: find it. */
  readonly sentFolder: string | null;
  readonly fileSent: boolean;
  readonly pollInterval: number;
}

export interface DkimConfig {
  readonly domain: string;
  readonly selector: string;
  readonly privateKey: Secret;
}

export interface SmtpConfig extends ServerConfig {
  readonly rate: { readonly count: number; readonly per: number } | null;
  readonly connections: number;
  readonly dkim: DkimConfig | null;
}

export interface OAuthConfig {
  readonly flow: OAuthFlow;
  readonly clientId: string;
  readonly clientSecret: Secret | null;
  /** One that was obtained elsewhere, in place of `rsvpd login`. */
  readonly refreshToken: Secret | null;
  readonly scope: string;
  readonly tokenUrl: string;
  /** Where the browser or device flow begins. */
  readonly authorizationUrl: string | null;
}

/** Part of one day; 0 is Sunday. A range over midnight is two of these, which touch. */
export interface OpeningHours {
  readonly day: number;
  readonly from: number;
  readonly to: number;
}

export interface Checks {
  readonly hours: readonly OpeningHours[] | null;
  readonly maxDuration: number | null;
  readonly horizon: number | null;
  readonly capacity: number;
  readonly maxConflicts: number;
  readonly onConflict: 'decline' | 'counter';
}

export interface PolicyRule extends Checks {
  readonly name: string | null;
  readonly from: readonly string[] | null;
  readonly answer: PolicyAnswer;
}

export interface PolicyConfig extends Checks {
  readonly answer: PolicyAnswer;
  readonly from: readonly string[] | null;
  readonly freeBusyFor: readonly string[];
  readonly rules: readonly PolicyRule[];
}

export interface TrustConfig {
  readonly senders: readonly string[];
  /** Stands for its subdomains too: Fastmail and Yahoo write the name of the receiving host. */
  readonly authservId: string | null;
  readonly requireDmarc: boolean;
}

export interface BusyCalendarConfig {
  readonly url: string;
  readonly user: string | null;
  readonly password: Secret | null;
  /** The path of a PEM file. */
  readonly ca: string | null;
  readonly interval: number;
}

export interface CaldavConfig extends BusyCalendarConfig {
  readonly calendar: string | null;
  readonly maxDeletions: number;
}

export interface VdirConfig {
  readonly path: string;
  readonly interval: number;
  readonly maxDeletions: number;
}

export interface AccountConfig {
  readonly address: string;
  readonly name: string | null;
  readonly aliases: readonly string[];
  readonly timezone: string;
  readonly provider: ProviderName | null;
  readonly oauth: OAuthConfig | null;
  readonly imap: ImapConfig | null;
  readonly smtp: SmtpConfig | null;
  readonly policy: PolicyConfig;
  readonly trust: TrustConfig;
  readonly limits: { readonly automaticPerHour: number; readonly automaticPerRecipientPerHour: number };
  /** An API token for this account alone. */
  readonly token: string | null;
  readonly caldav: CaldavConfig | null;
  readonly vdir: VdirConfig | null;
  readonly busyCalendars: readonly BusyCalendarConfig[];
}

export interface HttpConfig {
  readonly host: string;
  readonly port: number;
  readonly token: string;
  /** Without a slash at the end. */
  readonly publicUrl: string | null;
  readonly trustProxy: boolean;
}

export interface WebhookConfig {
  readonly url: string;
  readonly secret: string;
  /** Null: all. */
  readonly events: readonly string[] | null;
  readonly accounts: readonly string[] | null;
}

export interface Config {
  /** A path, `:memory:` or a PostgreSQL URL. */
  readonly store: string;
  /** `embedded` or a Redis URL. */
  readonly queue: string;
  readonly templates: string | null;
  readonly retention: number;
  readonly accounts: readonly AccountConfig[];
  readonly http: HttpConfig | null;
  readonly webhooks: readonly WebhookConfig[];
}
