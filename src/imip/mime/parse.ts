import { decodeWords, parseParameterized } from '../headers/parameters.js';
import { LimitError, MAX_DEPTH, type Budget } from '../limits.js';
import { splitHeader, valueOf } from './header.js';
import { splitMultipart } from './multipart.js';
import { roleOf, type Part } from './part.js';
import { asMailText } from './saved-file.js';
import { signedContent } from './smime.js';
import { contentOf } from './transfer.js';

/** Finds the structure of a mail. No content is decoded but what encloses more of it. Throws a LimitError. */
export function parsePart(bytes: Buffer, budget: Budget, depth = 0, defaultType = 'text/plain'): Part {
  if (depth > MAX_DEPTH) throw new LimitError(`The MIME parts are nested deeper than the limit of ${MAX_DEPTH}`);
  const { header, body } = splitHeader(bytes, budget);
  const { value, parameters } = parseParameterized(valueOf(header, 'content-type') ?? '');
  const disposition = valueOf(header, 'content-disposition');
  const filename = (disposition && parseParameterized(disposition).parameters.filename) || parameters.name;
  const part = {
    mediaType: value.includes('/') ? value : defaultType,
    parameters,
    filename: filename ? decodeWords(filename) : null,
    contentId: valueOf(header, 'content-id'),
    encoding: /[\w-]+/.exec(valueOf(header, 'content-transfer-encoding') ?? '')?.[0].toLowerCase() ?? '7bit',
    size: body.length,
    header,
    body,
    children: [],
  };
  return opened(part, budget, depth);
}

/** The part with what it encloses as its children. */
export function opened(part: Part, budget: Budget, depth: number): Part {
  const role = roleOf(part);
  if (role === 'multipart') {
    const { pieces, damage } = splitMultipart(part.body, part.parameters.boundary, budget);
    const defaultType = part.mediaType === 'multipart/digest' ? 'message/rfc822' : 'text/plain';
    return { ...part, damage, children: pieces.map((piece) => parsePart(piece, budget, depth + 1, defaultType)) };
  }
  if (role !== 'mail' && role !== 'smime') return part;
  const content = role === 'mail' ? asMailText(contentOf(part)) : signedContent(contentOf(part));
  if (!content) return part;
  if (content.buffer !== part.body.buffer || role === 'smime') budget.spend('unpackedBytes', content.length);
  return { ...part, children: [parsePart(content, budget, depth + 1)] };
}
