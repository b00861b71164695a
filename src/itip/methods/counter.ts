import { fieldsOf } from '../../ical/index.js';
import { isUs } from '../addresses.js';
import type { Hearing } from '../authority.js';
import { isKnown, targetOf } from '../entry.js';
import { compareRanks, rankItems } from '../rank.js';
import { findRecord, putRecord } from '../records.js';
import { applied, decideEach, refused, type Decision } from '../refusals.js';
import type { Entry, Proposal } from '../types.js';
import { forOldSchedule, notNewer, receiveFromGuest } from './from-guest.js';

export function receiveCounter(entry: Entry | null, hearing: Hearing): Decision {
  if (hearing.message.origin === 'sent') return receiveOwnCounter(entry, hearing);
  const messageId = hearing.message.messageId ?? null;
  return receiveFromGuest(entry, hearing, (current, part) => {
    const decision = recordProposal(current, { ...part.record, item: part.item, messageId });
    return decision.outcome === 'applied' ? (forOldSchedule(decision.entry ?? current, part) ?? decision) : decision;
  });
}

function recordProposal(entry: Entry, proposal: Proposal): Decision {
  const known = findRecord(entry.proposals, proposal);
  const order = known ? compareRanks(proposal.rank, known.rank) : 1;
  const updated = order > 0 ? { ...entry, proposals: putRecord(entry.proposals, proposal) } : entry;
  return notNewer(updated, known, proposal, 'proposal', order) ?? applied(updated);
}

function receiveOwnCounter(entry: Entry | null, { message, self }: Hearing): Decision {
  if (!isKnown(entry))
    return refused(entry, 'unknown-entry', 'it proposes a time for an invitation that is not known yet');
  return decideEach(entry, rankItems(message), (current, { item, rank }) => {
    const fields = fieldsOf(item);
    const guest = fields.attendees.find((one) => isUs(one, self))?.address ?? self.addresses[0];
    return recordProposal(current, { ...targetOf(fields), guest, rank, item, messageId: null });
  });
}
