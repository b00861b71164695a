import { ImapFlow } from 'imapflow';

/** A client with imapflow's defaults, at the INBOX of an account's `imap` setting. */
export async function openInbox({ host, port, user, password }) {
  const client = new ImapFlow({ host, port, secure: false, auth: { user, pass: password }, logger: false });
  await client.connect();
  await client.mailboxOpen('INBOX', { readOnly: true });
  return client;
}
