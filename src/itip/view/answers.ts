import { toInstant, type Instant } from '../../time/index.js';
import { compareRanks } from '../rank.js';
import type { Answer, GuestRecord, Proposal } from '../types.js';
import { basisOf } from './basis.js';
import { findTarget, isSeries, wholeOf } from './occurrences.js';
import type { Basis, Occurrence, View } from './types.js';

/** Positive if `a` is newer. */
export function compareAnswers(a: Answer, b: Answer): number {
  return a.rank.sequence - b.rank.sequence || (a.turn ?? 0) - (b.turn ?? 0) || compareRanks(a.rank, b.rank);
}

/** iCal-Basic: the guest's program cannot repeat events and took only the first occurrence. */
export function tookFirstOnly(answer: Answer): boolean {
  return answer.requestStatus?.some((status) => status.code === '2.8') ?? false;
}

/** Of one guest's answers, the one that counts for this occurrence. */
export function guestAnswerFor(view: View, occurrence: Occurrence, answers: readonly Answer[]): Answer | null {
  if (answers.length === 0) return null;
  const { since } = basisOf(view, occurrence);
  return closest(view, occurrence, answers, (answer) => answer.rank.sequence >= since.sequence);
}

export function ownAnswerFor(view: View, occurrence: Occurrence): Answer | null {
  if (view.entry.ownAnswers.length === 0) return null;
  const basis = basisOf(view, occurrence);
  const { ownAnswers } = view.entry;
  const counting = closest(view, occurrence, ownAnswers, (answer) => ownAnswerCounts(view, occurrence, basis, answer));
  // An exception that we made to an answer may lapse, but that does not bring the answer back.
  const isException = (answer: Answer): boolean =>
    answer === counting || (!answer.range && answer.rank.stamp > (counting?.rank.stamp ?? Infinity));
  return ownAnswers.length === 1 || closest(view, occurrence, ownAnswers, isException) === counting ? counting : null;
}

/** Proposals that nobody has settled and no reschedule has overtaken, by guest. */
export function openProposals(view: View): Proposal[] {
  const isOpen = (proposal: Proposal): boolean => {
    const occurrence = findTarget(view, proposal);
    if (!occurrence || occurrence.layer.cancelled) return false;
    const settles = (record: GuestRecord): boolean =>
      record.guest === proposal.guest &&
      keyOfRecord(view, record) === keyOfRecord(view, proposal) &&
      record.rank.stamp >= proposal.rank.stamp;
    return (
      proposal.rank.sequence >= basisOf(view, occurrence).since.sequence && !view.entry.settledProposals.some(settles)
    );
  };
  return view.entry.proposals
    .filter(isOpen)
    .sort((a, b) => a.guest.localeCompare(b.guest, 'en') || (keyOfRecord(view, a) ?? 0) - (keyOfRecord(view, b) ?? 0));
}

/** Some programs name the only occurrence of a single event; that is the event itself. */
export function keyOfRecord(view: View, { recurrenceId }: GuestRecord): Instant | null {
  const key = recurrenceId && view.keyOf(recurrenceId);
  return key !== null && !isSeries(view) && view.series && key === wholeOf(view, view.series).span?.start ? null : key;
}

/** An answer for the instance goes before one for a range, and that before one for the series. */
function closest(
  view: View,
  occurrence: Occurrence,
  answers: readonly Answer[],
  counts: (answer: Answer) => boolean,
): Answer | null {
  const candidates = answers.flatMap((answer) => {
    const distance = distanceOf(view, occurrence, answer);
    return distance !== null && counts(answer) ? [{ answer, distance }] : [];
  });
  return candidates.sort((a, b) => a.distance - b.distance || compareAnswers(b.answer, a.answer))[0]?.answer ?? null;
}

function distanceOf(view: View, occurrence: Occurrence, answer: Answer): number | null {
  const key = keyOfRecord(view, answer);
  if (key === null) {
    const later = occurrence.key !== null && view.series && occurrence.key !== wholeOf(view, view.series).span?.start;
    return tookFirstOnly(answer) && later ? null : Number.MAX_VALUE;
  }
  if (occurrence.key === null) return null;
  if (!answer.range) return key === occurrence.key && !occurrence.range ? -1 : null;
  const distance = answer.range === 'THISANDFUTURE' ? occurrence.key - key : key - occurrence.key;
  return distance >= 0 ? distance : null;
}

/**
 * Our own answer counts only if it was given to the last reschedule or later, even at an equal SEQUENCE.
 * For one found in Sent, the version is not known and has to be told from its number, stamp and start.
 */
function ownAnswerCounts(view: View, occurrence: Occurrence, basis: Basis, answer: Answer): boolean {
  const { givenTo, rank, start } = answer;
  if (givenTo) return basis.tickets.includes(givenTo);
  const key = keyOfRecord(view, answer);
  const stampedAfter = rank.stamp >= basis.since.stamp;
  if (key === null && basis.key !== null) return stampedAfter;
  if (rank.sequence !== basis.since.sequence || !basis.ambiguous) return rank.sequence >= basis.since.sequence;
  const answered = key === null && view.series ? wholeOf(view, view.series) : occurrence;
  return stampedAfter && (!start || answer.range !== null || toInstant(start, view.self.zone) === answered.span?.start);
}
