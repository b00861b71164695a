import { sql } from 'kysely';
import type { Instant } from '../../time/index.js';
import { sortedIds, type Session } from '../database.js';

/** Sent mail of which a copy is still to be put into the Sent folder. */
export class Filing {
  constructor(
    private readonly session: Session,
    private readonly account: string,
  ) {}

  /** Takes the oldest such mails. Nobody else gets them before `until`. */
  async take(now: Instant, until: Instant, limit: number): Promise<number[]> {
    const due = this.session.db
      .selectFrom('outbox')
      .select('id')
      .where('account', '=', this.account)
      .where('unfiled', '=', sql.lit(1))
      .where('due_at', '<=', now);
    if (!(await due.limit(1).executeTakeFirst())) return [];
    const oldest = due.orderBy('due_at').orderBy('id').limit(limit);
    const taken = await this.session.atomically(this.account, ({ db }) =>
      db.updateTable('outbox').set({ due_at: until }).where('id', 'in', oldest).returning('id').execute(),
    );
    return sortedIds(taken);
  }

  async markFiled(ids: readonly number[]): Promise<void> {
    await this.session.db.updateTable('outbox').set({ unfiled: 0 }).where('id', 'in', ids).execute();
  }
}
