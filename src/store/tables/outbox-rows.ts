import { sql, type Insertable, type Selectable } from 'kysely';
import type { OutboxTable } from '../schema.js';
import { keyOf } from '../text.js';
import type { NewOutboxRow, OutboxRow } from '../types.js';

export const MAIL_LANE = 'mail';

/** A literal, because neither database uses a partial index for a parameter that it has not seen yet. */
export const QUEUED = sql.lit('queued' as const);

export function laneNameOf({ channel, recipient }: Pick<OutboxRow, 'channel' | 'recipient'>): string {
  return channel === 'mail' ? MAIL_LANE : keyOf(recipient);
}

export function recipientKeyOf(recipient: string): string {
  return keyOf(recipient.toLowerCase());
}

export function toStored(account: string, row: NewOutboxRow): Insertable<OutboxTable> {
  return {
    account,
    channel: row.channel,
    lane: laneNameOf(row),
    uid: row.uid,
    uid_key: row.uid && keyOf(row.uid),
    method: row.method,
    sender: row.sender,
    recipient: row.recipient,
    recipient_key: recipientKeyOf(row.recipient),
    message_id: row.messageId,
    stamp: row.stamp,
    automatic: row.automatic ? 1 : 0,
    created_at: row.createdAt,
    state: 'queued',
  };
}

export function toOutboxRow(stored: Selectable<OutboxTable>): OutboxRow {
  return {
    id: stored.id,
    account: stored.account,
    channel: stored.channel,
    uid: stored.uid,
    method: stored.method,
    sender: stored.sender,
    recipient: stored.recipient,
    messageId: stored.message_id,
    stamp: stored.stamp,
    automatic: stored.automatic === 1,
    createdAt: stored.created_at,
    state: stored.state,
    attempts: stored.attempts,
    error: stored.error,
    dueAt: Math.max(stored.due_at, stored.created_at),
    failingSince: stored.failing_since,
  };
}
