import { fieldsOf } from '../../ical/index.js';
import { isUs, organizerOf } from '../addresses.js';
import { changesOrganizer, organizerObjection, rememberSender, type Hearing } from '../authority.js';
import { emptyEntry, findRecord, isKnown, putRecord, targetOf } from '../entry.js';
import { namedOrganizer } from '../message.js';
import { hashOf, rankItems } from '../rank.js';
import { applied, decideEach, refused, type Decision } from '../refusals.js';
import type { Entry, Message } from '../types.js';
import { ownAttendee } from '../view/guests.js';
import { viewOf } from '../view/layout.js';
import { leadOf } from '../view/occurrences.js';
import { mergeVersions } from './versions.js';

export function receiveCancel(entry: Entry | null, hearing: Hearing): Decision {
  const { message, self } = hearing;
  const objection = organizerObjection(entry, hearing);
  if (objection) return objection;
  if (!isKnown(entry)) return rememberEarly(entry ?? emptyEntry(message.uid, message.kind), hearing);
  const organizer = changesOrganizer(entry, message) ? namedOrganizer(message) : organizerOf(entry);
  const heard = rememberSender(entry, organizer?.address ?? null, hearing);
  if (!removesOthers(message, hearing)) return mergeVersions(heard, hearing);
  const view = viewOf(heard, self);
  if (view.organizes) return message.origin === 'sent' ? recordRemovals(heard, message) : mergeVersions(heard, hearing);
  // Where we were invited through a list, the CANCEL names the list too.
  const lead = leadOf(view);
  if (!lead || !ownAttendee(view, lead)) return mergeVersions(heard, hearing);
  return refused(heard, 'for-other-guests', 'it removes other guests and does not name us');
}

/** RFC 5546 3.2.5: without STATUS, a CANCEL uninvites the attendees that it lists. */
function removesOthers(message: Message, { self }: Hearing): boolean {
  return message.items
    .map(fieldsOf)
    .every(({ status, attendees }) => !status && attendees.length > 0 && !attendees.some((one) => isUs(one, self)));
}

function rememberEarly(entry: Entry, hearing: Hearing): Decision {
  const { message } = hearing;
  const fingerprint = ({ sender, items }: Message): string => hashOf([sender, items]);
  if (entry.earlyCancels.some((known) => fingerprint(known) === fingerprint(message))) {
    return refused(entry, 'known-already', 'this cancellation is already known');
  }
  const heard = rememberSender(entry, namedOrganizer(message)?.address ?? null, hearing);
  return applied({ ...heard, earlyCancels: [...heard.earlyCancels, message] });
}

function recordRemovals(entry: Entry, message: Message): Decision {
  const removals = rankItems(message).flatMap(({ item, rank }) =>
    fieldsOf(item).attendees.map(({ address }) => ({ ...targetOf(fieldsOf(item)), guest: address, rank })),
  );
  return decideEach(entry, removals, (current, removal) =>
    (findRecord(current.removals, removal)?.rank.stamp ?? -Infinity) >= removal.rank.stamp
      ? refused(current, 'known-already', 'this guest is already removed')
      : applied({ ...current, removals: putRecord(current.removals, removal) }),
  );
}
