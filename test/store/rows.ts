import { onTestFinished } from 'vitest';
import { openStore, type NewActivity, type NewOutboxRow } from '../../src/store/index.js';

export const ROOM = 'room@example.org';
export const HOUR = 3_600_000;

/** Texts that one of the databases would refuse, cut or change if they were stored as they are. */
export const ODD_TEXTS = [
  'nul\0inside',
  'lone \ud800 high',
  'lone \udc00 low',
  'mark \u00010000 and \u0001',
  "quote ' percent % underscore _ backslash \\u0000",
  'emoji 🗓️',
  Array.from({ length: 2500 }, (_, n) => ((n * 2654435761) % 1679616).toString(36)).join(''),
];

export async function openForTest(location: string) {
  const store = await openStore(location);
  onTestFinished(() => store.close());
  return store;
}

export function record(uid: string, start: number | null = 0, end = (start ?? 0) + HOUR, more = {}) {
  return { entry: { uid, ...more }, extent: start === null ? null : { start, end }, waiting: false };
}

export function activity(fields: Partial<NewActivity> = {}): NewActivity {
  return {
    at: 1000,
    source: 'INBOX/1',
    sender: 'ann@example.com',
    uid: 'u1',
    method: 'REQUEST',
    summary: 'Planning',
    outcome: 'applied',
    reason: null,
    answer: null,
    warnings: [],
    fingerprint: null,
    pending: null,
    raw: null,
    ...fields,
  };
}

let mails = 0;

export function mail(fields: Partial<NewOutboxRow> = {}): NewOutboxRow {
  const messageId = fields.messageId ?? `<${++mails}@example.org>`;
  return {
    channel: 'mail',
    uid: `uid-${mails}`,
    method: 'REPLY',
    sender: ROOM,
    recipient: 'ann@example.com',
    messageId,
    stamp: null,
    body: Buffer.from(`Message-ID: ${messageId}\r\n\r\nHello\r\n`),
    automatic: false,
    createdAt: 1000,
    ...fields,
  };
}
