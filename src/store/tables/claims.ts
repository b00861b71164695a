import { sql, type ExpressionBuilder, type ExpressionWrapper, type SqlBool, type UpdateObject } from 'kysely';
import type { Instant } from '../../time/index.js';
import { inChunks, sortedIds, type Session } from '../database.js';
import type { Schema } from '../schema.js';
import type { OutboxRow } from '../types.js';
import { QUEUED, toOutboxRow } from './outbox-rows.js';

/** The rows of a lane that are due by `dueBy`, up to `lastId`. */
export interface Reach {
  readonly lane: string;
  readonly dueBy: Instant;
  readonly lastId: number;
}

export interface Claim {
  readonly holder: string;
  readonly until: Instant;
}

export interface Postponement {
  readonly dueAt: Instant;
  readonly error: string;
  readonly failingSince: Instant | null;
}

type Outbox = ExpressionBuilder<Schema, 'outbox'>;
type Condition = ExpressionWrapper<Schema, 'outbox', SqlBool>;

const ONE_MORE_ATTEMPT = sql<number>`attempts + 1`;

/** An earlier row about the same UID for the same recipient goes first, unless it is backing off after a failure. */
function isNextInLine(outbox: Outbox, dueBy: Instant): Condition {
  const earlier = outbox
    .selectFrom('outbox as earlier')
    .select('earlier.id')
    .whereRef('earlier.account', '=', 'outbox.account')
    .whereRef('earlier.uid_key', '=', 'outbox.uid_key')
    .whereRef('earlier.recipient_key', '=', 'outbox.recipient_key')
    .whereRef('earlier.id', '<', 'outbox.id')
    .where('earlier.state', '=', 'queued')
    .where((eb) =>
      eb('earlier.failing_since', 'is', null).or('earlier.claim', 'is not', null).or('earlier.due_at', '<=', dueBy),
    );
  return outbox.not(outbox.exists(earlier));
}

/** Who is sending which of an account's rows. Look and claim within one transaction. */
export class Claims {
  constructor(
    private readonly session: Session,
    private readonly account: string,
  ) {}

  /** Rows that may leave now. Those tried least come first, so one mail that breaks connections starves no other. */
  async available(reach: Reach, limit: number): Promise<OutboxRow[]> {
    const rows = await this.session.db
      .selectFrom('outbox')
      .selectAll()
      .where((eb) => this.isDue(eb, reach))
      .where((eb) => isNextInLine(eb, reach.dueBy))
      .orderBy('attempts')
      .orderBy('id')
      .limit(limit)
      .execute();
    return rows.map(toOutboxRow);
  }

  /** Claims rows, or renews the claim on them. */
  async take(ids: readonly number[], { holder, until }: Claim): Promise<void> {
    await this.update(ids, { claim: holder, due_at: until, left_at: until });
  }

  /** Extends a claim, and returns the ids that it still covers. */
  renew(ids: readonly number[], { holder, until }: Claim): Promise<number[]> {
    return this.update(ids, { due_at: until, left_at: until }, holder);
  }

  async release(ids: readonly number[], holder: string): Promise<void> {
    await this.update(ids, { claim: null, due_at: 0, left_at: null }, holder);
  }

  async countAttempt(ids: readonly number[]): Promise<void> {
    await this.update(ids, { attempts: ONE_MORE_ATTEMPT });
  }

  async postpone(ids: readonly number[], holder: string, { dueAt, error, failingSince }: Postponement): Promise<void> {
    await this.update(ids, { claim: null, left_at: null, due_at: dueAt, error, failing_since: failingSince }, holder);
  }

  /** Holds even if the claim has run out: the mail has left. */
  async markSent(ids: readonly number[], at: Instant, toBeFiled: boolean): Promise<void> {
    await this.update(ids, {
      state: 'sent',
      attempts: ONE_MORE_ATTEMPT,
      error: null,
      claim: null,
      due_at: 0,
      left_at: at,
      unfiled: toBeFiled ? 1 : 0,
    });
  }

  /** Makes due rows wait for a limit without counting it as a failure: all, the automatic ones, or those to one recipient. */
  async defer(
    reach: Reach,
    only: { readonly automatic?: true; readonly recipientKey?: string },
    { dueAt, error }: Omit<Postponement, 'failingSince'>,
  ): Promise<void> {
    let query = this.session.db
      .updateTable('outbox')
      .set({ due_at: dueAt, error, claim: null, left_at: null })
      .where((eb) => this.isDue(eb, reach));
    if (only.automatic) query = query.where('automatic', '=', 1);
    if (only.recipientKey !== undefined) query = query.where('recipient_key', '=', only.recipientKey);
    await query.execute();
  }

  /** Whether a due row waits only because an earlier one is being sent. */
  async hasRowsBehindClaims(reach: Reach): Promise<boolean> {
    const rows = await this.session.db
      .selectFrom('outbox')
      .innerJoin('outbox as earlier', (join) =>
        join
          .onRef('earlier.account', '=', 'outbox.account')
          .onRef('earlier.uid_key', '=', 'outbox.uid_key')
          .onRef('earlier.recipient_key', '=', 'outbox.recipient_key')
          .onRef('earlier.id', '<', 'outbox.id'),
      )
      .select('outbox.id')
      .where((eb) => this.isDue(eb, reach))
      .where('earlier.claim', 'is not', null)
      .limit(1)
      .execute();
    return rows.length > 0;
  }

  private isDue(eb: Outbox, { lane, dueBy, lastId }: Reach): Condition {
    return eb.and([
      eb('outbox.account', '=', this.account),
      eb('outbox.lane', '=', lane),
      eb('outbox.state', '=', QUEUED),
      eb('outbox.due_at', '<=', dueBy),
      // The sum keeps SQLite from walking an index of ids, which holds all the sent mail too.
      eb(sql<number>`outbox.id + 0`, '<=', lastId),
    ]);
  }

  private async update(
    ids: readonly number[],
    changes: UpdateObject<Schema, 'outbox'>,
    holder?: string,
  ): Promise<number[]> {
    let query = this.session.db.updateTable('outbox').set(changes).where('state', '=', 'queued').returning('id');
    if (holder !== undefined) query = query.where('claim', '=', holder);
    return sortedIds(await inChunks(ids, (some) => query.where('id', 'in', some).execute()));
  }
}
