declare module 'hoodiecrow-imap' {
  import type { Server } from 'node:net';

  interface Options {
    readonly plugins: readonly string[];
    readonly users: Record<string, { password: string }>;
    readonly storage: object;
  }

  interface ImapServer {
    readonly server: Server;
    /** `raw` holds one byte in each character. */
    appendMessage(mailbox: string, flags: string[], internalDate: Date, raw: string): void;
  }

  export default function hoodiecrow(options: Options): ImapServer;
}
