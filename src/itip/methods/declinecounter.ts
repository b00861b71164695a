import { fieldsOf } from '../../ical/index.js';
import { organizerOf, weOrganize } from '../addresses.js';
import { organizerObjection, rememberSender, type Hearing } from '../authority.js';
import { isKnown, targetOf } from '../entry.js';
import { rankItems } from '../rank.js';
import { findRecord, putRecord } from '../records.js';
import { applied, decideEach, refused, type Decision } from '../refusals.js';
import type { Entry, GuestRecord } from '../types.js';

export function receiveDeclineCounter(entry: Entry | null, hearing: Hearing): Decision {
  const { message, self } = hearing;
  if (!isKnown(entry)) return refused(entry, 'unknown-entry', 'it declines a proposal for an entry that is not known');
  const objection = organizerObjection(entry, hearing);
  if (objection) return objection;
  const records = rankItems(message).flatMap(({ item, rank }): GuestRecord[] => {
    const target = targetOf(fieldsOf(item));
    if (weOrganize(entry, self)) {
      const guests = fieldsOf(item).attendees.map((one) => one.address);
      return (guests.length > 0 ? guests : (message.recipients ?? [])).map((guest) => ({ ...target, guest, rank }));
    }
    // The organizer's clock need not agree with ours, so it settles whatever we last proposed.
    const ours = self.addresses.flatMap((guest) => findRecord(entry.proposals, { ...target, guest, rank }) ?? [])[0];
    const stamp = Math.max(rank.stamp, ours?.rank.stamp ?? 0);
    return [{ ...target, guest: ours?.guest ?? self.addresses[0], rank: { ...rank, stamp } }];
  });
  return decideEach(rememberSender(entry, organizerOf(entry)?.address ?? null, hearing), records, settle);
}

function settle(entry: Entry, record: GuestRecord): Decision {
  const known = findRecord(entry.settledProposals, record);
  if (known && (known.rank.hash === record.rank.hash || known.rank.stamp >= record.rank.stamp)) {
    return refused(entry, 'known-already', 'this proposal is already declined');
  }
  return applied({ ...entry, settledProposals: putRecord(entry.settledProposals, record) });
}
