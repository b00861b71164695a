import type { Actor, Occurrence, Verdict, View } from '../itip/index.js';
import { formatLength, type Interval } from '../time/index.js';
import { takesTime, touches } from './busy.js';
import { isWithinHours } from './hours.js';
import { MOST_CHECKED } from './questions.js';
import type { Checks } from './types.js';

/** A decline says why, and never names the other booking. */
export const CLASH = 'That time is already booked.';

export interface Booking {
  readonly subject: Occurrence;
  readonly occurrences: readonly Occurrence[];
}

/** `accept-if-free`: the answer to the subject, then those to the occurrences that it is accepted without. */
export function checkBooking(
  view: View,
  { subject, occurrences }: Booking,
  checks: Checks,
  full: readonly Interval[],
  { now }: Actor,
): [Verdict, ...Verdict[]] {
  const decline = (about: Occurrence, comment: string): Verdict => ({ subject: about, partstat: 'DECLINED', comment });
  if (checks.horizon !== null && (occurrences[0]?.span?.start ?? now) > now + checks.horizon) {
    return [decline(subject, `Bookings are taken at most ${formatLength(checks.horizon)} ahead.`)];
  }
  if (occurrences.length > MOST_CHECKED) return [decline(subject, 'The series has too many occurrences to book.')];
  const failures = occurrences.flatMap((occurrence) => {
    const objection = objectionTo(view, occurrence, checks, full);
    return objection ? [decline(occurrence, objection)] : [];
  });
  const [first] = failures;
  if (!first || (failures.length <= checks.maxConflicts && failures.length < occurrences.length)) {
    return [{ subject, partstat: 'ACCEPTED' }, ...failures];
  }
  const share =
    occurrences.length > 1 ? `${failures.length} of ${occurrences.length} occurrences cannot be booked. ` : '';
  return [decline(subject, `${share}${first.comment}`)];
}

function objectionTo(view: View, occurrence: Occurrence, checks: Checks, full: readonly Interval[]): string | null {
  const { span } = occurrence;
  if (!span || view.entry.kind !== 'VEVENT') return null;
  if (checks.maxDuration !== null && span.end - span.start > checks.maxDuration) {
    return `A booking may last at most ${formatLength(checks.maxDuration)}.`;
  }
  if (!isWithinHours(checks.hours, span, view.self.zone)) return 'That time is outside the hours that can be booked.';
  return takesTime(view, occurrence) && touches(full, span) ? CLASH : null;
}
