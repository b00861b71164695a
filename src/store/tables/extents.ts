import { sql } from 'kysely';
import type { Interval } from '../../time/index.js';
import { inChunks, type Queries } from '../database.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

/**
 * The longest extent of each size class. An extent that overlaps an interval starts at most that long before it,
 * so each class is one bounded range of the index. The stored classes depend on these values.
 */
const LONGEST = [4 * HOUR, 2 * DAY, 32 * DAY, 400 * DAY, 4000 * DAY, Infinity];

interface Probe {
  readonly sizeClass: number;
  readonly earliest: number;
  readonly start: number;
  end: number;
}

export interface EntryVersion {
  readonly uid_key: string;
  readonly version: string;
}

export function sizeClassOf({ start, end }: Interval): number {
  return LONGEST.findIndex((longest) => longest === Infinity || end - start <= longest);
}

/** Intervals whose ranges of the index would meet share a probe, so the long classes are asked once for the hull. */
function probesFor(intervals: readonly Interval[]): Probe[] {
  return LONGEST.flatMap((longest, sizeClass) => {
    const probes: Probe[] = [];
    for (const { start, end } of intervals) {
      const [last, earliest] = [probes.at(-1), longest === Infinity ? -Infinity : start - longest];
      if (last && earliest <= last.end) last.end = Math.max(last.end, end);
      else probes.push({ sizeClass, earliest, start, end });
    }
    return probes;
  });
}

/** The entries whose extent may overlap or touch one of the intervals, which are sorted. Reads the index alone. */
export function findOverlapping(db: Queries, account: string, intervals: readonly Interval[]): Promise<EntryVersion[]> {
  return inChunks(probesFor(intervals), async (probes) => {
    const selects = probes.map(
      ({ sizeClass, earliest, start, end }) => sql`select uid_key, version from entries
        where account = ${account} and size_class = ${sizeClass}
          and starts_at >= ${earliest} and starts_at <= ${end} and ends_at >= ${start}`,
    );
    return (await sql<EntryVersion>`${sql.join(selects, sql` union all `)}`.execute(db)).rows;
  });
}
