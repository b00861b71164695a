import type { Budget } from '../limits.js';
import { endOfLine } from './header.js';

interface Delimiter {
  readonly start: number;
  readonly end: number;
  /** What follows the two hyphens on its line. */
  readonly text: string;
}

const LONGEST_DELIMITER = 1000;
const PREAMBLE_BYTES = 4096;

/** The bytes of each part. Where the declared boundary does not fit, the parts are found by their looks. */
export function splitMultipart(
  body: Buffer,
  boundary: string | undefined,
  budget: Budget,
): { pieces: Buffer[]; damage?: string } {
  const declared = boundary?.trimEnd() ?? '';
  const closing = `${declared}--`;
  const candidates = declared ? linesBeginning(`--${declared}`, body, budget) : [];
  const delimiters = candidates.filter(({ text }) => text === declared || text === closing);
  const [first] = delimiters;
  const preamble = body.toString('latin1', 0, Math.min(first?.start ?? 0, PREAMBLE_BYTES));
  if (first?.text !== declared || /^content-type:/im.test(preamble)) {
    const damage = declared ? 'does not keep to its boundary' : 'names no boundary';
    return { pieces: splitByLooks(body, budget), damage };
  }
  const pieces = between(body, delimiters, ({ text }) => text === declared);
  return delimiters.at(-1)?.text === closing ? { pieces } : { pieces, damage: 'lacks its closing boundary' };
}

/** Takes each line for a boundary that begins with two hyphens and stands before a MIME header. Flattens nesting. */
export function splitByLooks(body: Buffer, budget: Budget): Buffer[] {
  const lines = linesBeginning('--', body, budget);
  const beforeHeader = lines.filter(({ end }) => /^content-/i.test(body.toString('latin1', end, end + 8)));
  const boundaries = new Set(beforeHeader.map(({ text }) => text));
  const opens = ({ text }: Delimiter): boolean => boundaries.has(text);
  const delimiters = lines.filter((line) => opens(line) || boundaries.has(line.text.replace(/--$/, '')));
  const preamble = body.subarray(0, delimiters[0]?.start);
  return [...(preamble.length > 0 ? [preamble] : []), ...between(body, delimiters, opens)];
}

/** Goes on after a closing delimiter, since some senders give nested multiparts the same boundary. */
function between(body: Buffer, delimiters: readonly Delimiter[], opens: (line: Delimiter) => boolean): Buffer[] {
  return delimiters.flatMap((delimiter, index) => {
    const next = delimiters[index + 1];
    const end = next ? next.start - (body[next.start - 2] === 0x0d ? 2 : 1) : body.length;
    return opens(delimiter) ? [body.subarray(delimiter.end, Math.max(end, delimiter.end))] : [];
  });
}

function linesBeginning(prefix: string, body: Buffer, budget: Budget): Delimiter[] {
  const needle = Buffer.from(`\n${prefix}`);
  const after = (from: number): number => {
    const at = body.indexOf(needle, from);
    return at < 0 ? -1 : at + 1;
  };
  const lines: Delimiter[] = [];
  let start = body.subarray(0, needle.length - 1).equals(needle.subarray(1)) ? 0 : after(0);
  while (start >= 0) {
    budget.spend('delimiters');
    const end = endOfLine(body, start);
    if (end - start <= LONGEST_DELIMITER)
      lines.push({ start, end, text: body.toString('utf8', start + 2, end).trimEnd() });
    start = after(end - 1);
  }
  return lines;
}
