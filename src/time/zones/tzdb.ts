import { DAY, DAYS_IN_CYCLE, SECOND, firstDayOfYear } from '../calendar.js';
import { countUpTo } from '../sorted.js';
import type { Instant, Interval, ZoneId } from '../types.js';
import { ianaName, packedZone } from './packed.js';

export const UTC: ZoneId = 'UTC';

/** A stretch of time in which a zone keeps one offset, in milliseconds east of UTC. */
export interface Stretch extends Interval {
  readonly offset: number;
}

/** `offsets[i]` and `names[i]` hold before `changes[i]`, and the last of each after the last change. */
export interface History {
  readonly changes: readonly Instant[];
  readonly offsets: readonly number[];
  readonly names: readonly string[];
}

const BASE_60 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWX';
const CYCLE = DAYS_IN_CYCLE * DAY;

/** The data lists changes through 2499, and a zone's last 400 years of them repeat from here on. */
const END_OF_DATA: Instant = firstDayOfYear(2499) * DAY;

/** Minutes in base 60, with seconds after the point, as milliseconds. */
function unpackMinutes(text: string): number {
  let seconds = 0;
  for (let index = 0; index < text.length; index++) {
    const digit = BASE_60.indexOf(text.charAt(index));
    if (digit >= 0) seconds = seconds * 60 + digit;
  }
  return seconds * (text.includes('.') ? 1 : 60) * (text.startsWith('-') ? -SECOND : SECOND);
}

export function historyOf(zone: ZoneId): History {
  const packed = packedZone(ianaName(zone) ?? '');
  if (packed === null) throw new RangeError(`Unknown time zone ${JSON.stringify(zone)}`);
  const [, names = '', offsets = '', order = '', distances = ''] = packed.split('|');
  const kindNames = names.split(' ');
  const kindOffsets = offsets.split(' ').map((west) => 0 - unpackMinutes(west));
  const kinds = order.split('').map((digit) => BASE_60.indexOf(digit));
  // A thousand changes have only a few different distances between them.
  const unpacked = new Map<string, number>();
  let change = 0;
  const changes = (distances === '' ? [] : distances.split(' ')).map((text) => {
    let distance = unpacked.get(text);
    if (distance === undefined) unpacked.set(text, (distance = unpackMinutes(text)));
    return (change += distance);
  });
  return {
    changes,
    offsets: kinds.map((kind) => kindOffsets[kind] ?? 0),
    names: kinds.map((kind) => kindNames[kind] ?? ''),
  };
}

/** Whether the zone still changes its clocks where the data ends. */
export function changesForEver({ changes }: History): boolean {
  return (changes.at(-1) ?? 0) >= END_OF_DATA;
}

export function stretchIn(history: History, instant: Instant): Stretch {
  const isBeyond = instant >= END_OF_DATA && changesForEver(history);
  const shift = isBeyond ? (Math.floor((instant - END_OF_DATA) / CYCLE) + 1) * CYCLE : 0;
  const index = countUpTo(history.changes, instant - shift);
  return {
    start: (history.changes[index - 1] ?? -Infinity) + shift,
    end: (history.changes[index] ?? Infinity) + shift,
    offset: history.offsets[index] ?? 0,
  };
}
