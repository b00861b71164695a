type Tone = 'good' | 'maybe' | 'bad' | 'open' | 'own' | 'quiet';

/** An answer, outcome or state as it is shown. The mark and the label tell it without the colour. */
export interface State {
  readonly tone: Tone;
  readonly mark: string;
  readonly label: string;
}

const MARKS: Readonly<Record<Tone, string>> = { good: '✓', maybe: '?', bad: '✕', open: '○', own: '★', quiet: '–' };

const STATES = new Map<string, readonly [Tone, string, mark?: string]>([
  ['ACCEPTED', ['good', 'Accepted']],
  ['TENTATIVE', ['maybe', 'Maybe']],
  ['DECLINED', ['bad', 'Declined']],
  ['DELEGATED', ['quiet', 'Delegated', '→']],
  ['NEEDS-ACTION', ['open', 'No answer yet']],
  ['IN-PROCESS', ['maybe', 'In progress', '…']],
  ['COMPLETED', ['good', 'Completed']],
  ['CANCELLED', ['bad', 'Cancelled']],
  ['organizer', ['own', 'You organize']],
  ['reader', ['quiet', 'For information']],
  ['applied', ['good', 'Applied']],
  ['duplicate', ['quiet', 'Duplicate', '=']],
  ['stale', ['quiet', 'Stale']],
  ['ignored', ['quiet', 'Ignored']],
  ['held', ['maybe', 'Held', '!']],
  ['rejected', ['bad', 'Rejected']],
  ['queued', ['maybe', 'Queued', '…']],
  ['sent', ['good', 'Sent']],
  ['failed', ['bad', 'Failed']],
]);

const WORDS = new Map(
  Object.entries({
    VTODO: 'Task',
    VJOURNAL: 'Note',
    VFREEBUSY: 'Busy times',
    REQUEST: 'Invitation',
    REPLY: 'Answer',
    CANCEL: 'Cancellation',
    COUNTER: 'Proposal',
    DECLINECOUNTER: 'Proposal declined',
    REFRESH: 'Request for the latest version',
    PUBLISH: 'Publication',
    ADD: 'Added occurrence',
    CHAIR: 'chair',
    'OPT-PARTICIPANT': 'optional',
    'NON-PARTICIPANT': 'for information',
    ROOM: 'room',
    RESOURCE: 'equipment',
    GROUP: 'group',
    calendar: 'Calendar',
    freebusy: 'Busy times',
  }),
);

export function stateOf(value: string): State {
  const [tone, label, mark] = STATES.get(value) ?? ['quiet', value];
  return { tone, label, mark: mark ?? MARKS[tone] };
}

/** Null for a value that needs no word, such as an ordinary guest's role. */
export function wordFor(value: string): string | null {
  return WORDS.get(value) ?? null;
}
