import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { DAY, DAYS_IN_CYCLE, SECOND, firstDayOfYear } from '../calendar.js';
import { countUpTo } from '../sorted.js';
import type { Instant, Interval, ZoneId } from '../types.js';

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

interface Entry {
  readonly name: string;
  readonly packed: string;
}

const BASE_60 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWX';
const CYCLE = DAYS_IN_CYCLE * DAY;

/** The data lists changes through 2499, and a zone's last 400 years of them repeat from here on. */
const END_OF_DATA: Instant = firstDayOfYear(2499) * DAY;

let entries: Map<string, Entry> | undefined;

/** The strings of one array in the data. They hold no escapes, and slicing them is much faster than JSON.parse. */
function stringsOf(json: string, key: string): string[] {
  const start = json.indexOf('[', json.indexOf(`"${key}"`));
  const pieces = json.slice(start, json.indexOf(']', start)).split('"');
  return pieces.filter((_, index) => index % 2 === 1);
}

// Node's own zone data is as old as the Node release. Only moment-timezone's data is read, not its code.
function readEntries(): Map<string, Entry> {
  const path = createRequire(import.meta.url).resolve('moment-timezone/data/packed/latest.json');
  const json = readFileSync(path).toString('latin1');
  const found = new Map<string, Entry>();
  for (const packed of stringsOf(json, 'zones')) {
    const name = packed.slice(0, packed.indexOf('|'));
    found.set(name.toLowerCase(), { name, packed });
  }
  for (const link of stringsOf(json, 'links')) {
    const bar = link.indexOf('|');
    const target = found.get(link.slice(0, bar).toLowerCase());
    const name = link.slice(bar + 1);
    if (target) found.set(name.toLowerCase(), { name, packed: target.packed });
  }
  return found;
}

function entryOf(name: string): Entry | undefined {
  return (entries ??= readEntries()).get(name.toLowerCase());
}

/** The database's spelling of a name. A link keeps its own name: someone in Oslo does not expect to read Berlin. */
export function ianaName(name: string): string | null {
  return entryOf(name)?.name ?? null;
}

export function ianaNames(): string[] {
  return [...(entries ??= readEntries()).values()].map((entry) => entry.name);
}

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
  const entry = entryOf(zone);
  if (!entry) throw new RangeError(`Unknown time zone ${JSON.stringify(zone)}`);
  const [, names = '', offsets = '', order = '', distances = ''] = entry.packed.split('|');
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
