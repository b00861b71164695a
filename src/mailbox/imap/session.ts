import type { FetchMessageObject, FetchQueryObject, ImapFlow } from 'imapflow';
import type { ImapConfig } from '../../config/index.js';
import type { CredentialSource } from '../credentials.js';
import { connect } from './connect.js';
import { imapError, ImapRefusal } from './errors.js';
import { uidSets } from './uid-sets.js';

export interface FolderState {
  readonly uidValidity: string;
  /** Null where the server does not tell. */
  readonly uidNext: number | null;
}

/** How long a server may take to confirm the end of an IDLE, or a LOGOUT, before the connection counts as dead. */
const PATIENCE = 15_000;

/** One IMAP connection. It opens folders read-only, and its commands take turns. */
export class ImapSession {
  /** Counts what the server has told of the open folder: new mail, removed mail and changed flags. */
  changes = 0;
  private turn: Promise<unknown> = Promise.resolve();
  private hasNews = false;
  private wake: (() => void) | null = null;
  private sent: string | null;
  private opened: { readonly path: string; readonly state: FolderState } | null = null;
  private ended = false;

  private constructor(
    private client: ImapFlow,
    private readonly dial: () => Promise<ImapFlow>,
    config: ImapConfig,
  ) {
    this.sent = config.sentFolder;
    this.listen();
  }

  static async open(config: ImapConfig, credentials: CredentialSource, signal?: AbortSignal): Promise<ImapSession> {
    const dial = (): Promise<ImapFlow> => connect(config, credentials, signal);
    return new ImapSession(await dial(), dial, config);
  }

  get isOpen(): boolean {
    return this.client.usable;
  }

  get greeting(): string {
    return this.client.greeting ?? '';
  }

  /** The configured folder, else the one that is marked as Sent (RFC 6154), else one with a usual name. */
  async sentFolder(): Promise<string | null> {
    if (this.sent) return this.sent;
    const folders = await this.run('listing the folders', (client) => client.list());
    this.sent = folders.find(({ specialUse }) => specialUse === '\\Sent')?.path ?? null;
    return this.sent;
  }

  async createSentFolder(): Promise<string> {
    this.sent = (await this.run('creating the folder Sent', (client) => client.mailboxCreate('Sent'))).path;
    return this.sent;
  }

  /** Makes it the folder that is searched, fetched from and watched. */
  async examine(path: string): Promise<FolderState> {
    // Some servers without IDLE show new mail only when the folder is opened again.
    if (this.opened?.path === path && this.client.capabilities.has('IDLE')) return this.opened.state;
    this.opened = null;
    const folder = await this.run(`folder ${path}`, (client) => client.mailboxOpen(path, { readOnly: true }));
    this.opened = { path, state: { uidValidity: String(folder.uidValidity), uidNext: folder.uidNext || null } };
    return this.opened.state;
  }

  /** Looks at a folder without leaving the open one. Null where the server will not tell. */
  async status(path: string): Promise<FolderState | null> {
    // RFC 3501 6.3.10: STATUS is not for the open folder.
    if (this.opened?.path === path) return null;
    const query = { uidValidity: true, uidNext: true };
    const status = await this.run(`folder ${path}`, (client) => client.status(path, query).catch(() => false as const));
    return status ? { uidValidity: String(status.uidValidity), uidNext: status.uidNext ?? null } : null;
  }

  /** In ascending order. */
  async uidsAfter(uid: number): Promise<number[]> {
    this.hasNews = false;
    // `N:*` names the last mail even when it lies below N.
    return (await this.search(`${uid + 1}:*`)).filter((found) => found > uid);
  }

  async stillThere(uids: readonly number[]): Promise<number[]> {
    return (await Promise.all(uidSets(uids).map((set) => this.search(set)))).flat();
  }

  /** None where the server refuses to search bodies. */
  async containing(uids: readonly number[], text: string): Promise<number[]> {
    const searches = uidSets(uids).map((uid) =>
      this.run('searching', (client) => client.search({ uid, body: text }, { uid: true })),
    );
    const found = await Promise.all(searches);
    if (!this.isOpen) throw new Error('the IMAP connection was lost');
    return found.flatMap((some) => some || []);
  }

  /** Hands over each mail as it comes, so that a long listing is never held whole. */
  async fetch(
    uids: readonly number[],
    query: FetchQueryObject,
    take: (mail: FetchMessageObject) => void,
  ): Promise<void> {
    for (const set of uidSets(uids)) {
      await this.run('fetching mail', async (client) => {
        for await (const mail of client.fetch(set, query, { uid: true })) take(mail);
      });
    }
  }

  async append(path: string, mails: readonly Buffer[]): Promise<void> {
    try {
      for (const mail of mails) await this.run(`filing in ${path}`, (client) => client.append(path, mail, ['\\Seen']));
    } finally {
      // Any command ends an IDLE, which its owner must start again.
      this.announce();
    }
  }

  /** Returns when the open folder may have new mail, when the connection ends, or after `limit` ms. */
  async waitForMail(limit: number): Promise<void> {
    await this.turn;
    if (!this.hasNews && this.isOpen) await this.idle(limit);
    this.hasNews = false;
  }

  private async idle(limit: number): Promise<void> {
    const { client } = this;
    const idle = client.idle().catch(() => undefined);
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => {
        // The caller's next command ends the IDLE; only a dead connection leaves that unconfirmed.
        closeUnless(idle, client);
        resolve();
      }, limit);
      this.wake = () => resolve(clearTimeout(timer));
    });
    this.wake = null;
  }

  /** Connects again and opens the same folder. Dovecot hangs up when it is asked for a mail that it cannot read. */
  async revive(path: string, uidValidity: string): Promise<void> {
    if (this.ended) throw new Error('the connection was closed');
    this.client.close();
    this.client = await this.dial();
    if (this.ended) this.client.close();
    this.listen();
    this.hasNews = true;
    this.opened = null;
    if ((await this.examine(path)).uidValidity !== uidValidity) throw new Error(`folder ${path} was renumbered`);
  }

  async close(): Promise<void> {
    this.ended = true;
    const logout = this.run('logging out', (client) => client.logout()).catch(() => undefined);
    closeUnless(logout, this.client);
    await logout;
    this.client.close();
  }

  private async search(set: string): Promise<number[]> {
    const found = await this.run('searching', async (client) => {
      // Some servers refuse `*` in an empty folder.
      if (client.mailbox && client.mailbox.exists === 0) await client.noop();
      return client.mailbox && client.mailbox.exists === 0 ? [] : client.search({ uid: set }, { uid: true });
    });
    if (found && this.isOpen) return found.sort((a, b) => a - b);
    throw new Error(this.isOpen ? 'the server refused to list its mail' : 'the IMAP connection was lost');
  }

  private run<T>(doing: string, command: (client: ImapFlow) => Promise<T>): Promise<T> {
    const result = this.turn.then(async () => {
      if (!this.isOpen) throw new Error('the IMAP connection was lost');
      return command(this.client).catch((error: unknown) => {
        const failure = imapError(error, doing);
        throw failure instanceof ImapRefusal && !this.isOpen ? new Error(failure.message) : failure;
      });
    });
    this.turn = result.then(nothing, nothing);
    return result;
  }

  private listen(): void {
    const count = (): void => void this.changes++;
    this.client.on('exists', count).on('expunge', count).on('flags', count);
    this.client.on('exists', () => this.announce()).on('close', () => this.announce());
  }

  private announce(): void {
    this.hasNews = true;
    this.wake?.();
  }
}

function nothing(): void {}

function closeUnless(confirmed: Promise<unknown>, client: ImapFlow): void {
  const timer = setTimeout(() => client.close(), PATIENCE).unref();
  void confirmed.then(() => clearTimeout(timer));
}
