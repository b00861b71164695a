import { HOUR, MINUTE, type Instant } from '../../time/index.js';
import { tokensOf } from './tokens.js';

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const ZONE_HOURS = new Map(Object.entries({ edt: -4, est: -5, cdt: -5, cst: -6, mdt: -6, mst: -7, pdt: -7, pst: -8 }));
const DATE = /\b(\d\d?)[ -]([a-z]{3})[a-z]*[ -](\d{2,4}) ([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d|60))?(?!\d) ?(\S*)/;
const ISO_DATE = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/;

/** RFC 5322 3.3 and 4.3. `Date.parse` would read a date without a known zone in the host's. */
export function parseDate(value: string): Instant | null {
  if (ISO_DATE.test(value)) return Date.parse(value) || null;
  const match = DATE.exec(tokensOf(value.toLowerCase(), ',')?.join(' ') ?? '');
  if (!match) return null;
  const [, day, monthName = '', year, hour, minute, second = '0', zone = ''] = match;
  const month = MONTHS.indexOf(monthName);
  const midnight = new Date(Date.UTC(fullYear(Number(year)), month, Number(day)));
  if (midnight.getUTCMonth() !== month) return null;
  return midnight.setUTCHours(Number(hour), Number(minute), Number(second)) - offsetOf(zone);
}

function fullYear(year: number): number {
  if (year < 50) return year + 2000;
  return year < 1000 ? year + 1900 : year;
}

function offsetOf(zone: string): number {
  const [, sign, hours, minutes] = /([+-])(\d\d):?(\d\d)$/.exec(zone) ?? [];
  if (sign === undefined) return (ZONE_HOURS.get(zone) ?? 0) * HOUR;
  return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
}
