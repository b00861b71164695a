import { senderNameOf } from '../headers/addresses.js';
import { valueOf } from '../mime/header.js';
import { isReport, ownParts, type Part } from '../mime/part.js';

const FAILURE_SUBJECT =
  /undeliver|returned mail|failure notice|delivery (?:status|fail|report|has failed|notification)/i;

/** An empty return path or Auto-Submitted alone proves nothing: real invitations and answers have them. */
export function isBounce(mail: Part): boolean {
  const { header } = mail;
  if (ownParts(mail).some(isReport) || valueOf(header, 'x-failed-recipients') !== null) return true;
  const name = senderNameOf(header);
  if (/^mail(?:er)?[-_.]?daemon$/.test(name)) return true;
  if (name !== 'postmaster' && name !== '<') return false;
  return valueOf(header, 'return-path') === '<>' || FAILURE_SUBJECT.test(valueOf(header, 'subject') ?? '');
}
