import type { Kind } from '../ical/index.js';
import { toInstant, UTC } from '../time/index.js';
import type { Entry, Target } from './types.js';

export const SERIES = 'series';

export function emptyEntry(uid: string, kind: Kind): Entry {
  return {
    uid,
    kind,
    organizer: null,
    broughtBy: null,
    approved: [],
    slots: {},
    earlyCancels: [],
    answers: [],
    ownAnswers: [],
    proposals: [],
    settledProposals: [],
    refreshes: [],
    removals: [],
    audience: null,
    lastStamp: 0,
  };
}

/** False while nothing but a CANCEL has been seen. */
export function isKnown(entry: Entry | null): entry is Entry & { readonly known?: true } {
  return entry !== null && (SERIES in entry.slots || Object.keys(entry.slots).length > 0);
}

/**
 * Names a target as it was written. Two names can still mean one occurrence, such as a date and a midnight,
 * but only the series can tell, and it may come later: the view merges them.
 */
export function targetName({ recurrenceId, range }: Target): string {
  return recurrenceId ? `${recurrenceId.kind} ${toInstant(recurrenceId, UTC)} ${range ?? ''}`.trim() : SERIES;
}

export function targetOf({ recurrenceId, range }: Target): Target {
  return { recurrenceId, range: recurrenceId && range };
}
