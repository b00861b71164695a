import {
  addressProperty,
  fieldsOf,
  freeBusyProperty,
  isMailbox,
  participantOf,
  utcProperty,
  withParameters,
  withProperties,
  withTiming,
  type CalendarItem,
  type Participant,
  type Property,
} from '../../ical/index.js';
import { inZone, UTC, type Instant, type Interval, type Time } from '../../time/index.js';
import { isUs, organizerOf } from '../addresses.js';
import { answerOf, putOwnAnswer } from '../methods/reply.js';
import { rankOf } from '../rank.js';
import type { Refused } from '../refusals.js';
import type { Actor, Done, Entry, Outgoing } from '../types.js';
import { basisOf } from '../view/basis.js';
import { ownAttendee } from '../view/guests.js';
import { viewOf } from '../view/layout.js';
import { liveLayers, wholeOf } from '../view/occurrences.js';
import { answeredApart, itemOf, snapshotOf } from '../view/snapshot.js';
import type { Occurrence, View } from '../view/types.js';
import { nextStamp, numberProperty, shaped } from './outgoing.js';
import { guestSubject } from './subject.js';

export type Partstat = 'ACCEPTED' | 'DECLINED' | 'TENTATIVE' | 'IN-PROCESS' | 'COMPLETED';

export interface Response {
  readonly partstat: Partstat;
  readonly instance?: Time;
  readonly comment?: string;
  readonly percentComplete?: number;
}

/** An answer to one series, range or occurrence. */
export interface Verdict extends Omit<Response, 'instance' | 'partstat'> {
  readonly subject: Occurrence;
  readonly partstat: Partstat | 'DELEGATED';
  readonly delegate?: string;
}

/** Answers an invitation. An answer to the whole series also replaces those to its instances. */
export function respond(entry: Entry, response: Response, { self, now }: Actor): Done | Refused {
  const view = viewOf(entry, self);
  const subject = guestSubject(view, 'REPLY', response.instance);
  if ('refusal' in subject) return subject;
  const progress = ['IN-PROCESS', 'COMPLETED'].includes(response.partstat) || response.percentComplete !== undefined;
  if (progress && entry.kind !== 'VTODO')
    return { refusal: 'wrong-kind', reason: 'only a to-do can be in process or completed' };
  const subjects = response.instance ? [subject] : everySubject(view);
  return giveAnswers(
    view,
    subjects.map((one) => ({ ...response, subject: one })),
    now,
  );
}

/** RFC 5546 3.2.2.3: tell the organizer, and pass the invitation on. */
export function delegate(
  entry: Entry,
  { to, instance, comment }: { readonly to: string; readonly instance?: Time; readonly comment?: string },
  { self, now }: Actor,
): Done | Refused {
  const view = viewOf(entry, self);
  const subject = guestSubject(view, 'REPLY', instance);
  if ('refusal' in subject) return subject;
  const address = to.toLowerCase();
  if (!isMailbox(to) || isUs({ address }, self) || address === organizerOf(entry)?.address) {
    return {
      refusal: 'bad-input',
      reason: `a delegate needs a mail address other than ours and the organizer's, not "${to}"`,
    };
  }
  const subjects = instance ? [subject] : everySubject(view);
  const done = giveAnswers(
    view,
    subjects.map((one) => ({ subject: one, partstat: 'DELEGATED', delegate: to, comment })),
    now,
  );
  const after = viewOf(done.entry, self);
  const whole = itemOf(after, subject);
  // The organizer's DTSTAMP stays: with ours, the copy would outrank the organizer's own next edit.
  const items = (instance ? [whole] : snapshotOf(after)).map((item) => {
    const { stamp } = fieldsOf(item);
    return shaped('REQUEST', item, stamp ?? now, comment);
  });
  const from = speakingAs(view, subject).address;
  const request: Outgoing = {
    method: 'REQUEST',
    purpose: 'delegation',
    from,
    to: [to],
    items,
    subject: whole,
    comment,
  };
  return { entry: done.entry, outgoing: [...done.outgoing, request] };
}

function everySubject(view: View): Occurrence[] {
  return [...liveLayers(view).map((layer) => wholeOf(view, layer)), ...answeredApart(view)];
}

/** We answer as the address that was invited; through a list, as our main address. */
export function speakingAs(view: View, subject: Occurrence): Participant {
  const { addresses, name } = view.self;
  return (
    ownAttendee(view, subject) ?? participantOf(addressProperty('ATTENDEE', addresses[0], name ? { CN: name } : {}))
  );
}

/** The parts of a mail from us, as a guest, to the organizer. */
export function toOrganizer(view: View, subject: Occurrence): Pick<Outgoing, 'from' | 'to' | 'inReplyTo'> {
  const mailbox = organizerOf(view.entry)?.mailbox;
  return {
    from: speakingAs(view, subject).address,
    to: mailbox ? [mailbox] : [],
    inReplyTo: subject.layer.version.messageId,
  };
}

/**
 * Records the answers and writes the REPLYs. Instances that agree with the series go with it. Each other one
 * gets a mail of its own, since a mail shows one answer.
 */
export function giveAnswers(view: View, verdicts: readonly Verdict[], now: Instant): Done {
  const series = verdicts.find((one) => one.subject.key === null);
  const withSeries = verdicts.filter((one) => one.partstat === series?.partstat);
  const groups = [withSeries, ...verdicts.filter((one) => !withSeries.includes(one)).map((one) => [one])];
  let { entry } = view;
  const outgoing: Outgoing[] = [];
  for (const group of groups) {
    const [lead] = group;
    if (!lead) continue;
    const stamp = nextStamp({ ...view, entry }, now);
    const items = group.map((verdict) => {
      const item = replyItem(view, verdict, stamp);
      entry = recordReply(entry, item, view, verdict.subject);
      return item;
    });
    const subject = itemOf(viewOf(entry, view.self), lead.subject);
    const { partstat, comment } = lead;
    outgoing.push({
      method: 'REPLY',
      purpose: 'reply',
      ...toOrganizer(view, lead.subject),
      items,
      subject,
      partstat,
      comment,
    });
  }
  return { entry, outgoing };
}

/** Tells the asker our busy times, and nothing about what fills them. */
export function tellBusyTimes(
  view: View,
  subject: Occurrence,
  window: Interval,
  busy: readonly Interval[],
  now: Instant,
): Done {
  const stamp = nextStamp(view, now);
  const attendee = withParameters(speakingAs(view, subject).property, { PARTSTAT: null, RSVP: null });
  const asked = withTiming(itemOf(view, subject), { start: inZone(window.start, UTC), end: inZone(window.end, UTC) });
  const item = shaped(
    'REPLY',
    withProperties(asked, { ATTENDEE: attendee, FREEBUSY: busy.map(freeBusyProperty) }),
    stamp,
  );
  const reply: Outgoing = {
    method: 'REPLY',
    purpose: 'freebusy-reply',
    ...toOrganizer(view, subject),
    items: [item],
    subject: item,
  };
  return { entry: recordReply(view.entry, item, view, subject), outgoing: [reply] };
}

function recordReply(entry: Entry, item: CalendarItem, view: View, subject: Occurrence): Entry {
  const {
    attendees: [party],
    stamp,
  } = fieldsOf(item);
  if (!party || stamp === null) return entry;

  const answer = { ...answerOf(item, party, rankOf(item, stamp, stamp)), givenTo: basisOf(view, subject).ticket };
  return { ...putOwnAnswer(entry, answer), lastStamp: stamp };
}

function replyItem(view: View, verdict: Verdict, stamp: Instant): CalendarItem {
  const own = speakingAs(view, verdict.subject);
  const delegatedTo = verdict.delegate ? `mailto:${verdict.delegate}` : null;
  const attendees: Property[] = [
    withParameters(own.property, { PARTSTAT: verdict.partstat, RSVP: null, 'DELEGATED-TO': delegatedTo }),
  ];
  if (verdict.delegate) {
    attendees.push(addressProperty('ATTENDEE', verdict.delegate, { 'DELEGATED-FROM': `mailto:${own.address}` }));
  }
  const completed = verdict.partstat === 'COMPLETED';
  const percent = verdict.percentComplete ?? (completed ? 100 : undefined);
  const item = withProperties(itemOf(view, verdict.subject), {
    ATTENDEE: attendees,
    'PERCENT-COMPLETE': percent === undefined ? null : numberProperty('PERCENT-COMPLETE', percent),
    COMPLETED: completed ? utcProperty('COMPLETED', stamp) : null,
    FREEBUSY: null,
  });
  return shaped('REPLY', item, stamp, verdict.comment);
}
