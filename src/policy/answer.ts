import {
  counter,
  giveAnswers,
  organizerOf,
  viewOf,
  type Actor,
  type Done,
  type Entry,
  type Occurrence,
  type Partstat,
  type Verdict,
  type View,
} from '../itip/index.js';
import { formatInstant, mergeIntervals, timeLike, type Interval } from '../time/index.js';
import { bookingsIn, fullTimes } from './busy.js';
import { checkBooking, CLASH, type Booking } from './checks.js';
import { nearestFreeSlot, searchWindow } from './free-slot.js';
import { alsoAnswers, mayAnswer, occurrencesAtStake, unanswered } from './questions.js';
import { ruleFor, type ChosenRule } from './rules.js';
import type { Policy } from './types.js';

const FIXED: Readonly<Record<string, Partstat>> = { accept: 'ACCEPTED', tentative: 'TENTATIVE', decline: 'DECLINED' };

/** An automatic answer that is due. Deciding it needs the other entries that overlap `times`. */
export interface DueAnswer {
  readonly times: readonly Interval[];
  readonly decide: (others: readonly Entry[]) => Answered;
}

export interface Answered extends Done {
  /** What was answered, and by which rule. */
  readonly note: string;
}

interface Question extends Booking {
  readonly rule: ChosenRule;
}

/** What the policy owes on an invitation; null if nothing. */
export function dueAnswer(entry: Entry, policy: Policy, actor: Actor): DueAnswer | null {
  if (policy.answer === 'manual' && policy.rules.length === 0) return null;
  const view = viewOf(entry, actor.self);
  const questions = questionsOf(view, policy, actor);
  if (questions.length === 0) return null;
  const times = mergeIntervals(questions.flatMap((question) => timesOf(question, actor)));
  const window = { start: times[0]?.start ?? 0, end: times.at(-1)?.end ?? 0 };
  return {
    times,
    decide: (others) => {
      const bookings = bookingsIn(
        others.filter((other) => other.uid !== entry.uid),
        window,
        actor.self,
      );
      return answerAll(view, questions, bookings, actor);
    },
  };
}

function questionsOf(view: View, policy: Policy, { now }: Actor): Question[] {
  const questions: Question[] = [];
  for (const subject of unanswered(view, now)) {
    const { origin, sender } = subject.layer.version;
    const rule = ruleFor(policy, origin === 'owner' ? (organizerOf(view.entry)?.address ?? null) : sender);
    if (!rule || !mayAnswer(view, subject) || questions.some((one) => alsoAnswers(view, one.subject, subject)))
      continue;
    questions.push({ subject, rule, occurrences: rule.answer in FIXED ? [] : occurrencesAtStake(view, subject, now) });
  }
  return questions;
}

function timesOf(question: Question, { now }: Actor): Interval[] {
  const movable = movableOccurrence(question)?.span;
  return [...question.occurrences.flatMap(({ span }) => span ?? []), ...(movable ? [searchWindow(movable, now)] : [])];
}

/** Another time is proposed for one timed occurrence, never for a whole series. */
function movableOccurrence({ rule, subject, occurrences }: Question): Occurrence | null {
  const single = occurrences.length === 1 && occurrences[0]?.span?.start === subject.span?.start;
  return rule.onConflict === 'counter' && single && subject.span?.startTime.kind !== 'date' ? subject : null;
}

function answerAll(view: View, questions: readonly Question[], bookings: readonly Interval[], actor: Actor): Answered {
  const rulings = questions.map((question) => {
    const { rule, subject } = question;
    const fixed = FIXED[rule.answer];
    const full = fixed ? [] : fullTimes(bookings, rule.capacity);
    const verdicts: [Verdict, ...Verdict[]] = fixed
      ? [{ subject, partstat: fixed }]
      : checkBooking(view, question, rule, full, actor);
    const span = verdicts[0].comment === CLASH ? movableOccurrence(question)?.span : null;
    return { question, verdicts, slot: span ? nearestFreeSlot(span, full, rule, view.self.zone, actor.now) : null };
  });
  let done = giveAnswers(
    view,
    rulings.flatMap(({ verdicts }) => verdicts),
    actor.now,
  );
  for (const { question, slot } of rulings) {
    if (slot) done = withCounter(done, question.subject, slot, actor);
  }
  const notes = rulings.map(({ question, verdicts, slot }) => noteOf(question.rule, verdicts, slot));
  return { ...done, note: [...new Set(notes)].join('; ') };
}

/** The decline goes out too: many programs ignore a COUNTER. */
function withCounter(done: Done, subject: Occurrence, slot: Interval, { self, now }: Actor): Done {
  const model = subject.span?.startTime;
  if (!model) return done;
  const period = { start: timeLike(model, slot.start, self.zone), end: timeLike(model, slot.end, self.zone) };
  const proposed = counter(viewOf(done.entry, self), subject, period, `${CLASH} This one is free.`, now);
  return { entry: proposed.entry, outgoing: [...done.outgoing, ...proposed.outgoing] };
}

function noteOf(
  rule: ChosenRule,
  [verdict, ...exceptions]: readonly [Verdict, ...Verdict[]],
  slot: Interval | null,
): string {
  const less = exceptions.length > 0 ? `, less ${exceptions.length} occurrence${exceptions.length > 1 ? 's' : ''}` : '';
  const why = verdict.comment ? `: ${verdict.comment}` : '';
  const proposal = slot ? ` Proposed ${formatInstant(slot.start)}.` : '';
  return `${verdict.partstat} by ${rule.label} (${rule.answer})${less}${why}${proposal}`;
}
