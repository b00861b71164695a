import { MAX_CALENDAR_BYTES, MAX_DEPTH, MAX_INLINED_BYTES, MAX_MAIL_BYTES } from './limits.js';
import { isReport, ownParts, roleOf } from './mime/part.js';
import { isEncoded, surelyExceeds } from './mime/transfer.js';
import type { PartInfo } from './types.js';

/** A bounce in prose quotes at least a header, and servers cut off what is long. */
const [SHORTEST_NOTICE, LONGEST_NOTICE] = [200, 262_144];
const LONGEST_WEB_LINK_TEXT = 16_384;
const EXCHANGE_BOUNDARY = /^_\d{3}_/;

/**
 * The parts to download: none if the mail can hold neither a calendar nor a bounce. A `doubtful` mail is shaped like
 * an ordinary letter, and is wanted whole only if `headerTellsOfBounce` or if its text holds CALENDAR_MARK.
 */
export type DownloadPlan = 'whole' | 'doubtful' | readonly PartInfo[];

export const CALENDAR_MARK = 'BEGIN:VCALENDAR';

export function planDownload(structure: PartInfo, size: number): DownloadPlan {
  if (isDeeperThan(structure, MAX_DEPTH)) return 'whole';
  const parts = ownParts(structure);
  const calendars = parts.filter((part) => roleOf(part) === 'calendar');
  const targets = calendars.length > 0 ? parts.filter(isPossibleTarget) : [];
  if (size > MAX_MAIL_BYTES || !calendars.every(needsContent))
    return fitting([...essentialParts(structure), ...targets]);
  if (targets.length > 0 || parts.some(needsWholeMail)) return 'whole';
  const wanted = [...calendars, ...parts.filter((part) => roleOf(part) === 'tnef')];
  if (mayBeNotice(structure) || parts.some(mayBeReturnedMail)) return wanted.length > 0 ? 'whole' : 'doubtful';
  return wanted.length > 0 ? wanted : possibleWebLink(structure);
}

/** False for a planned part that is not to be fetched: its size alone gets it refused. */
export function needsContent(part: PartInfo): boolean {
  return roleOf(part) !== 'calendar' || !surelyExceeds(part, MAX_CALENDAR_BYTES);
}

function isDeeperThan({ children }: PartInfo, depth: number): boolean {
  return depth < 0 || children.some((child) => isDeeperThan(child, depth - 1));
}

function isPossibleTarget(part: PartInfo): boolean {
  return part.contentId !== null && roleOf(part) === 'other' && !surelyExceeds(part, MAX_INLINED_BYTES);
}

function needsWholeMail(part: PartInfo): boolean {
  switch (roleOf(part)) {
    case 'status':
    case 'headers':
      return true;
    case 'multipart':
      return isReport(part) || !part.parameters.boundary || part.children.every(({ size }) => size === 0);
    case 'calendar':
      return part.size === 0;
    case 'smime':
      return isOpaque(part);
    case 'mail':
      return isOpaque(part) || part.children.some((child) => isWanted(planDownload(child, 0)));
    default:
      return false;
  }
}

function isWanted(plan: DownloadPlan): boolean {
  return plan !== 'doubtful' && plan.length > 0;
}

/** A bounce that is no report may return our mail cut short, so that the structure shows no calendar. */
function mayBeReturnedMail(part: PartInfo): boolean {
  if (roleOf(part) !== 'mail') return false;
  return part.size <= LONGEST_NOTICE || part.children.some((child) => planDownload(child, 0) === 'doubtful');
}

/** Whether it may enclose a calendar that the server's structure does not show. */
function isOpaque(part: PartInfo): boolean {
  if (roleOf(part) === 'smime') return !/enveloped/i.test(part.parameters['smime-type'] ?? '');
  return roleOf(part) === 'mail' && (isEncoded(part) || part.children.length === 0);
}

/** qmail and older Exim bounce in one plain text, and a calendar without a Content-Type looks the same. */
function mayBeNotice({ mediaType, parameters, filename, size }: PartInfo): boolean {
  const isPlain = mediaType === 'text/plain' && filename === null && parameters.format === undefined;
  return isPlain && size >= SHORTEST_NOTICE && size <= LONGEST_NOTICE;
}

/** The short text of a mail that Exchange put together may be all that it left of a meeting request. */
function possibleWebLink({ mediaType, parameters, children }: PartInfo): PartInfo[] {
  if (mediaType !== 'multipart/alternative' || !EXCHANGE_BOUNDARY.test(parameters.boundary ?? '')) return [];
  return children.filter((part) => part.mediaType === 'text/plain' && part.size <= LONGEST_WEB_LINK_TEXT);
}

/** Of a mail that cannot be taken whole. A forwarded bounce is left out, as its parts would lose their context. */
function essentialParts(mail: PartInfo): PartInfo[] {
  return ownParts(mail).flatMap((part) => {
    const role = roleOf(part);
    if (isOpaque(part) || ['calendar', 'tnef', 'status', 'headers'].includes(role)) return part;
    const enclosed = role === 'mail' ? part.children : [];
    return enclosed.filter((child) => !ownParts(child).some(isReport)).flatMap(essentialParts);
  });
}

/** As many parts as together stay within the limit of one mail, calendars first. */
function fitting(parts: readonly PartInfo[]): PartInfo[] {
  const isCalendar = (part: PartInfo): number => Number(roleOf(part) === 'calendar');
  const kept: PartInfo[] = [];
  let room = MAX_MAIL_BYTES;
  for (const part of parts.toSorted((a, b) => isCalendar(b) - isCalendar(a))) {
    const cost = needsContent(part) ? part.size : 0;
    if (cost > room) continue;
    room -= cost;
    kept.push(part);
  }
  return kept;
}
