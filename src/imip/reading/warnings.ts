import type { Problem } from '../../ical/index.js';
import { ownParts, roleOf, type Part } from '../mime/part.js';
import { contentOf } from '../mime/transfer.js';
import { warning } from './calendar-part.js';

const SEARCHED_BYTES = 65_536;
/** The advice under the link, or in any language the link followed by one to the IMAP options. */
const WEB_LINK =
  /meeting invitations as \.iCalendar attachments|path=\/calendar\/item[^]{0,600}path=\/options\/popandimap/i;

const WEB_LINK_WARNING = warning(
  'Exchange turned a meeting message into a web link. Its administrator can run "Set-CASMailbox ADDRESS ' +
    '-ImapUseProtocolDefaults $false -ImapForceICalForCalendarRetrievalOption $true" so that it comes as iCalendar',
  'Have that option set, and read the mail again.',
);
const ENCRYPTED_WARNING = warning('The mail is encrypted, so a calendar in it cannot be read', 'Send it unencrypted.');

/** Why a mail without a calendar may have been meant to bring one. */
export function whyNoCalendar(mail: Part): Problem[] {
  const parts = ownParts(mail);
  if (parts.some(isEncrypted)) return [ENCRYPTED_WARNING];
  return parts.some(holdsWebLink) ? [WEB_LINK_WARNING] : [];
}

function isEncrypted(part: Part): boolean {
  return part.mediaType === 'multipart/encrypted' || (roleOf(part) === 'smime' && part.children.length === 0);
}

function holdsWebLink({ mediaType, encoding, body }: Part): boolean {
  if (mediaType !== 'text/plain' && mediaType !== 'text/html') return false;
  return WEB_LINK.test(contentOf({ encoding, body: body.subarray(0, SEARCHED_BYTES) }).toString('latin1'));
}

/** The first broken multipart, forwarded mail included. */
export function boundaryWarnings(part: Part): Problem[] {
  if (part.damage === undefined) return part.children.flatMap(boundaryWarnings).slice(0, 1);
  const cure =
    'Begin each part with a line --BOUNDARY and end the last with --BOUNDARY--, as the Content-Type names it.';
  return [warning(`A multipart ${part.damage}`, cure)];
}
