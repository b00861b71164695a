import type { AccountStatus } from '../../agent/index.js';
import { type Line, toned } from '../layout.js';
import { tally } from './activity.js';
import { stampOf } from './times.js';
import { labelled } from './words.js';

export function statusLines({ address, mailbox, paused, outbox, outcomes }: AccountStatus, zone: string): Line[] {
  const lastRead = mailbox?.lastReadAt ? `last read ${stampOf(mailbox.lastReadAt, zone)}` : 'never read';
  const oldest = outbox.oldestQueuedAt === null ? '' : ` (the oldest since ${stampOf(outbox.oldestQueuedAt, zone)})`;
  return [
    toned('bold', address),
    ...labelled('Mailbox', mailbox ? lastRead : 'none', mailbox?.error ? toned('red', mailbox.error) : null),
    ...labelled('Messages', tally(outcomes) || 'none yet'),
    ...labelled(
      'Outbox',
      `${outbox.queued} queued${oldest}, ${outbox.failed} failed`,
      paused === null ? null : toned('red', `paused: ${paused}`),
    ),
  ];
}
