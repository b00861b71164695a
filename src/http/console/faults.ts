import type { Problem } from '../problems.js';

/** By the name of a use case's input: the form's field for it, and what the form calls it. */
const FIELDS = new Map<string | null, readonly [input: string, label: string]>([
  ['summary', ['summary', 'Title']],
  ['to', ['guests', 'Guests']],
  ['add', ['guests', 'Guests']],
  ['optional', ['optional', 'Optional guests']],
  ['room', ['room', 'Room']],
  ['start', ['date', 'Start']],
  ['end', ['to', 'End']],
  ['rrule', ['count', 'Repeats']],
  ['count', ['count', 'How many times']],
  ['link', ['link', 'Meeting link']],
  ['label', ['label', 'For']],
]);

/** When delegating, `to` is not the guests. */
function fieldOf({ field }: Problem, act: string | undefined): readonly [input: string, label: string] | undefined {
  return act === 'delegate' && field === 'to' ? ['delegate', 'Who takes your place'] : FIELDS.get(field);
}

export function inputAtFault(problem: Problem, act: string | undefined): string | undefined {
  return fieldOf(problem, act)?.[0];
}

/** In the form's words, and without the UID that begins a refusal. */
export function explained(problem: Problem, { act, uid }: Readonly<Record<string, string>>): string {
  const { field, detail } = problem;
  const label = fieldOf(problem, act)?.[1];
  if (label && detail.startsWith(`${field}:`)) return `${label}${detail.slice(detail.indexOf(':'))}`;
  return uid && detail.startsWith(`${uid}: `) ? detail.slice(uid.length + 2) : detail;
}
