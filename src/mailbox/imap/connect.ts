import { createRequire } from 'node:module';
import type { ImapFlow } from 'imapflow';
import type { ImapConfig } from '../../config/index.js';
import type { Credentials, CredentialSource } from '../credentials.js';
import { tlsOptions } from '../tls.js';
import { admitted } from './admission.js';
import { imapError } from './errors.js';

/** The socket's limit is just above the longest IDLE, so that imapflow's own probe adds no traffic. */
const TIMEOUTS = { connectionTimeout: 15_000, greetingTimeout: 15_000, socketTimeout: 95_000 };

/** Connects and logs in. The signal closes the connection, then or later. */
export async function connect(config: ImapConfig, source: CredentialSource, signal?: AbortSignal): Promise<ImapFlow> {
  // The CommonJS build loads with little more than half the CPU time of the ES module, and 10 MB less.
  const { ImapFlow } = createRequire(import.meta.url)('imapflow') as typeof import('imapflow');
  const [credentials, tls] = await Promise.all([source(), tlsOptions(config)]);
  signal?.throwIfAborted();
  const client = new ImapFlow({
    host: config.host,
    port: config.port,
    secure: config.tls === 'implicit',
    doSTARTTLS: config.tls === 'starttls',
    tls,
    auth: credentials ? authOf(credentials) : undefined,
    clientInfo: { name: 'rsvpd', version: false, vendor: false, 'support-url': false },
    logger: false,
    disableAutoIdle: true,
    // Compression holds a third of a megabyte for each connection, and CONDSTORE lengthens every line of a scan.
    disableCompression: true,
    disableAutoEnable: true,
    ...TIMEOUTS,
  });
  const close = (): void => client.close();
  signal?.addEventListener('abort', close);
  client.once('close', () => signal?.removeEventListener('abort', close));
  // Every error also closes the connection and fails the command under way.
  client.on('error', () => undefined);
  const server = `${config.host}:${config.port}`;
  try {
    await admitted(server, () => client.connect());
    return client;
  } catch (error) {
    client.close();
    throw imapError(error, `IMAP server ${server}`, credentials);
  }
}

function authOf(credentials: Credentials): { user: string; pass?: string; accessToken?: string } {
  return 'password' in credentials ? { user: credentials.user, pass: credentials.password } : credentials;
}
