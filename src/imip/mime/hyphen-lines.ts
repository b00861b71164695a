import type { Budget } from '../limits.js';
import { endOfLine } from './header.js';

/** A line that begins with two hyphens, and so may be a boundary. */
export interface HyphenLine {
  readonly start: number;
  readonly end: number;
  /** What follows the hyphens. */
  readonly text: string;
}

interface Scan {
  readonly bytes: Buffer;
  readonly lines: readonly HyphenLine[];
}

const MARK = Buffer.from('\n--');
const LONGEST_LINE = 1000;

/** Searches a mail once, where a search for each multipart would read it again at every level of nesting. */
export class HyphenLines {
  private readonly scans = new Map<ArrayBufferLike, Scan>();

  constructor(private readonly budget: Budget) {}

  in(body: Buffer): HyphenLine[] {
    const { bytes, lines } = this.scanAround(body);
    const offset = body.byteOffset - bytes.byteOffset;
    return lines
      .slice(countBefore(lines, offset), countBefore(lines, offset + body.length))
      .map(({ start, end, text }) => ({ start: start - offset, end: end - offset, text }));
  }

  private scanAround(body: Buffer): Scan {
    const known = this.scans.get(body.buffer);
    const offset = body.byteOffset - (known?.bytes.byteOffset ?? 0);
    if (known && offset >= 0 && offset + body.length <= known.bytes.length) return known;
    const scan = { bytes: body, lines: this.search(body) };
    this.scans.set(body.buffer, scan);
    return scan;
  }

  private search(bytes: Buffer): HyphenLine[] {
    const after = (from: number): number => bytes.indexOf(MARK, from) + 1 || bytes.length;
    const lines: HyphenLine[] = [];
    let start = bytes.toString('latin1', 0, 2) === '--' ? 0 : after(0);
    while (start < bytes.length) {
      this.budget.spend('hyphenLines');
      const end = endOfLine(bytes, start);
      if (end - start <= LONGEST_LINE)
        lines.push({ start, end, text: bytes.toString('utf8', start + 2, end).trimEnd() });
      start = after(end - 1);
    }
    return lines;
  }
}

function countBefore(lines: readonly HyphenLine[], position: number): number {
  let [low, high] = [0, lines.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((lines[middle]?.start ?? Infinity) < position) low = middle + 1;
    else high = middle;
  }
  return low;
}
