import { parameterOf } from './property.js';
import type { Participant, Property } from './types.js';
import { mailboxIn, withoutMailto } from './values/address.js';

const NOBODY: readonly string[] = [];

export function participantOf(property: Property): Participant {
  const email = parameterOf(property, 'EMAIL');
  const sentBy = parameterOf(property, 'SENT-BY');
  const mailbox = mailboxIn(property.value) ?? (email ? mailboxIn(email) : null);
  return {
    address: (mailbox ?? withoutMailto(property.value)).toLowerCase(),
    mailbox,
    name: parameterOf(property, 'CN') || null,
    email: email ? bare(email) : null,
    sentBy: sentBy ? bare(sentBy) : null,
    partstat: token(property, 'PARTSTAT') || 'NEEDS-ACTION',
    role: token(property, 'ROLE') || 'REQ-PARTICIPANT',
    type: token(property, 'CUTYPE') || 'INDIVIDUAL',
    rsvp: token(property, 'RSVP') === 'TRUE',
    delegatedTo: property.parameters?.['DELEGATED-TO']?.map(bare) ?? NOBODY,
    delegatedFrom: property.parameters?.['DELEGATED-FROM']?.map(bare) ?? NOBODY,
    property,
  };
}

function bare(value: string): string {
  return (mailboxIn(value) ?? withoutMailto(value)).toLowerCase();
}

function token(property: Property, name: string): string | undefined {
  return parameterOf(property, name)?.toUpperCase();
}
