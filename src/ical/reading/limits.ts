import { MAX_RULES, UTC, exceedsDailyLimit } from '../../time/index.js';
import { fieldsOf } from '../fields.js';
import { findProperty } from '../property.js';
import type { Calendar, CalendarItem, Problem } from '../types.js';
import { unescapeText } from '../values/text.js';
import { quoted } from './problems.js';

export const MAX_FILE_BYTES = 200 * 1024 * 1024;
export const MAX_DEPTH = 16;
export const MAX_ATTENDEES = 10_000;
const MAX_COMPONENTS_OF_A_UID = 5_000;

type Entry = Calendar['items'][number];

export function sizeError(maxBytes: number): Problem {
  const megabytes = maxBytes % 1_000_000 === 0 ? maxBytes / 1_000_000 : maxBytes / 1024 / 1024;
  const limit = Number.isInteger(megabytes) ? `${megabytes} MB` : `${maxBytes} bytes`;
  return error(`The calendar is larger than the limit of ${limit}`);
}

/** Marks the items that are past a limit. Of a UID with too many components, only the first is kept to say so. */
export function withinLimits(entries: readonly Entry[]): readonly Entry[] {
  const kept = entries.length > MAX_COMPONENTS_OF_A_UID ? withoutCrowdedUids(entries) : entries;
  return kept.map((entry) => {
    const message = excessOf(entry.item);
    return message === null ? entry : { ...entry, problems: [error(message), ...entry.problems] };
  });
}

function excessOf(item: CalendarItem): string | null {
  let attendees = 0;
  let repeats = false;
  for (const { name } of item.component.properties) {
    if (name === 'ATTENDEE') attendees++;
    else if (name === 'RRULE' || name === 'EXRULE' || name === 'RDATE') repeats = true;
  }
  if (attendees > MAX_ATTENDEES) return `The ${item.component.name} has more than the limit of 10,000 attendees`;
  const timing = repeats ? fieldsOf(item).timing : null;
  if ((timing?.rules?.length ?? 0) + (timing?.exceptRules?.length ?? 0) > MAX_RULES) {
    return `The series has more than the limit of ${MAX_RULES} rules`;
  }
  return timing && exceedsDailyLimit(timing, UTC)
    ? 'The series has more than the limit of 1,440 occurrences in a day'
    : null;
}

function withoutCrowdedUids(entries: readonly Entry[]): Entry[] {
  const uids = entries.map(({ item }) => unescapeText(findProperty(item.component, 'UID')?.value ?? ''));
  const counts = new Map<string, number>();
  for (const uid of uids) counts.set(uid, (counts.get(uid) ?? 0) + 1);
  const told = new Set<string>();
  return entries.flatMap((entry, index) => {
    const uid = uids[index];
    if (!uid || (counts.get(uid) ?? 0) <= MAX_COMPONENTS_OF_A_UID) return entry;
    if (told.has(uid)) return [];
    told.add(uid);
    return { ...entry, problems: [error(`The UID ${quoted(uid)} has more than the limit of 5,000 components`)] };
  });
}

function error(message: string): Problem {
  return { severity: 'error', message };
}
