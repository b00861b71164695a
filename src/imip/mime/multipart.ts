import type { HyphenLine } from './hyphen-lines.js';

const PREAMBLE_BYTES = 4096;

/** The bytes of each part. Where the declared boundary does not fit, the parts are found by their looks. */
export function splitMultipart(
  body: Buffer,
  boundary: string | undefined,
  lines: readonly HyphenLine[],
): { pieces: Buffer[]; damage?: string } {
  const declared = boundary?.trimEnd() ?? '';
  const closing = `${declared}--`;
  const delimiters = declared ? lines.filter(({ text }) => text === declared || text === closing) : [];
  const [first] = delimiters;
  const preamble = body.toString('latin1', 0, Math.min(first?.start ?? 0, PREAMBLE_BYTES));
  if (first?.text !== declared || /^content-type:/im.test(preamble)) {
    const damage = declared ? 'does not keep to its boundary' : 'names no boundary';
    return { pieces: splitByLooks(body, lines), damage };
  }
  const pieces = between(body, delimiters, ({ text }) => text === declared);
  return delimiters.at(-1)?.text === closing ? { pieces } : { pieces, damage: 'lacks its closing boundary' };
}

/** Takes each line for a boundary that begins with two hyphens and stands before a MIME header. Flattens nesting. */
function splitByLooks(body: Buffer, lines: readonly HyphenLine[]): Buffer[] {
  const beforeHeader = lines.filter(({ end }) => /^content-/i.test(body.toString('latin1', end, end + 8)));
  const boundaries = new Set(beforeHeader.map(({ text }) => text));
  const opens = ({ text }: HyphenLine): boolean => boundaries.has(text);
  const delimiters = lines.filter((line) => opens(line) || boundaries.has(line.text.replace(/--$/, '')));
  const preamble = body.subarray(0, delimiters[0]?.start);
  return [...(preamble.length > 0 ? [preamble] : []), ...between(body, delimiters, opens)];
}

/** Goes on after a closing delimiter, since some senders give nested multiparts the same boundary. */
function between(body: Buffer, delimiters: readonly HyphenLine[], opens: (line: HyphenLine) => boolean): Buffer[] {
  return delimiters.flatMap((delimiter, index) => {
    const next = delimiters[index + 1];
    const end = next ? next.start - (body[next.start - 2] === 0x0d ? 2 : 1) : body.length;
    return opens(delimiter) ? [body.subarray(delimiter.end, Math.max(end, delimiter.end))] : [];
  });
}
