import { fieldsOf } from '../ical/index.js';
import { SERIES } from './entry.js';
import type { Entry, Message } from './types.js';

const MOST_RANGES = 100;
const MOST_INSTANCES = 10_000;
const MOST_PAIRS = 250_000;

export function rangeExcess({ items }: Pick<Message, 'items'>): string | null {
  const ranges = items.filter((item) => fieldsOf(item).range).length;
  return ranges > MOST_RANGES ? `it has ${ranges} components with a RANGE, and the limit is ${MOST_RANGES}` : null;
}

/**
 * Why an entry would be too costly to read. Each instance is held against every version of the series and of the
 * ranges, and may take over the series' guests.
 */
export function entryExcess({ slots }: Entry): string | null {
  const all = Object.values(slots);
  if (all.length > MOST_INSTANCES) return `its UID would have more instances than the limit of ${MOST_INSTANCES}`;
  const series = slots[SERIES];
  const parents = all.filter((slot) => slot === series || fieldsOf(slot.version.item).range);
  const guests = series ? fieldsOf(series.version.item).attendees.length : 0;
  const pairs = (all.length - 1) * parents.reduce((sum, { history }) => sum + history.length, guests);
  return pairs > MOST_PAIRS
    ? `its instances, times the guests and versions of their series, would pass the limit of ${MOST_PAIRS}`
    : null;
}
