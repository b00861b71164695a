import { decodeText } from './code-page.js';
import { Cursor, TnefError } from './cursor.js';

/** What the window holds before the first byte (MS-OXRTFCP 2.1.2.1). */
const PRESET =
  '{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss \\fmodern \\fscript \\fdecor MS Sans Serif' +
  'SymbolArialTimes New RomanCourier{\\colortbl\\red0\\green0\\blue0\r\n\\par \\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx';
const WINDOW = 4096;
const MAX_RTF_BYTES = 5_000_000;
const MAX_DEPTH = 200;

/** Undoes the compression of MS-OXRTFCP. */
export function decompressRtf(bytes: Buffer): Buffer {
  const cursor = new Cursor(bytes, 'its RTF text');
  cursor.skip(4);
  const [size, format] = [cursor.uint32(), cursor.bytes(4).toString('latin1')];
  cursor.skip(4);
  if (Math.max(size, cursor.remaining) > MAX_RTF_BYTES) throw new TnefError('its RTF text is larger than 5 MB');
  if (format === 'MELA') return cursor.bytes(cursor.remaining);
  if (format !== 'LZFu') throw new TnefError('its RTF text has an unknown compression');
  // Two bytes stand for at most 17.
  const output = Buffer.alloc(PRESET.length + Math.min(size, cursor.remaining * 9));
  let end = output.write(PRESET, 'latin1');
  for (let flags = 1; end < output.length && cursor.remaining > 0; flags >>= 1) {
    if (flags === 1) flags = cursor.uint8() | 0x100;
    if ((flags & 1) === 0) {
      output[end++] = cursor.uint8();
      continue;
    }
    const reference = (cursor.uint8() << 8) | cursor.uint8();
    const distance = (end - (reference >> 4)) & (WINDOW - 1);
    if (distance === 0) break;
    for (let left = (reference & 0xf) + 2; left > 0; left--, end++) output[end] = output[end - distance] ?? 0;
  }
  return output.subarray(PRESET.length, end);
}

/** A control word with its number, a run of `\'hh` bytes, a control symbol, a brace, or plain text. */
const TOKEN = /\\([a-z]{1,32})(-?\d{1,10})? ?|((?:\\'[0-9a-f]{2}){1,4096})|\\([^])|([{}])|([^\\{}\r\n]+)/gi;

/** Groups that hold no visible text, besides those that start with `\*`. */
const HIDDEN = new Set(['fonttbl', 'colortbl', 'stylesheet', 'info', 'pict', 'object', 'header', 'footer', 'fldinst']);

const CHARACTERS = new Map(
  Object.entries({
    par: '\n',
    line: '\n',
    row: '\n',
    '\n': '\n',
    '\r': '\n',
    tab: '\t',
    cell: '\t',
    emdash: '—',
    endash: '–',
    bullet: '•',
    lquote: '‘',
    rquote: '’',
    ldblquote: '“',
    rdblquote: '”',
    '~': '\u00a0',
    _: '-',
    '\\': '\\',
    '{': '{',
    '}': '}',
  }),
);

/** A font's `\fcharset` as a code page. */
const FONT_CODE_PAGES: Readonly<Record<number, number>> = {
  0: 1252,
  128: 932,
  129: 949,
  134: 936,
  136: 950,
  161: 1253,
  162: 1254,
  163: 1258,
  177: 1255,
  178: 1256,
  186: 1257,
  204: 1251,
  222: 874,
  238: 1250,
};

interface Group {
  hidden: boolean;
  font: number;
  /** How many characters follow `\u` for readers that lack Unicode. */
  fallbackLength: number;
}

class RtfReader {
  private readonly outer: Group[] = [];
  private readonly fonts = new Map<number, number | undefined>();
  private group: Group = { hidden: false, font: 0, fallbackLength: 1 };
  private skipping = 0;
  private pending: Buffer[] = [];
  private text = '';

  constructor(private codePage: number) {}

  read(rtf: string): string {
    for (const [, word, number, hex, symbol, brace, plain] of rtf.matchAll(TOKEN)) {
      if (hex) this.addBytes(Buffer.from(hex.replaceAll("\\'", ''), 'hex'));
      else if (plain) this.addBytes(Buffer.from(plain, 'latin1'));
      else this.control(word ?? symbol ?? '', Number(number ?? 0), brace);
    }
    this.flush();
    return this.text;
  }

  /** Bytes wait for the next control word, because a character's second byte may be written plainly. */
  private addBytes(bytes: Buffer): void {
    if (!this.group.hidden) this.pending.push(bytes.subarray(this.skipping));
    this.skipping = Math.max(0, this.skipping - bytes.length);
  }

  private flush(): void {
    if (this.pending.length === 0) return;
    this.text += decodeText(Buffer.concat(this.pending), this.fonts.get(this.group.font) ?? this.codePage);
    this.pending = [];
  }

  private control(word: string, number: number, brace: string | undefined): void {
    this.flush();
    this.skipping = word === 'u' ? this.group.fallbackLength : 0;
    if (brace === '{') this.open();
    else if (brace === '}') this.group = this.outer.pop() ?? this.group;
    else if (word === '*' || HIDDEN.has(word)) this.group.hidden = true;
    else if (word === 'ansicpg') this.codePage = number;
    else if (word === 'f') this.group.font = number;
    else if (word === 'fcharset') this.fonts.set(this.group.font, FONT_CODE_PAGES[number]);
    else if (word === 'uc') this.group.fallbackLength = Math.max(0, number);
    else if (!this.group.hidden) this.text += word === 'u' ? String.fromCharCode(number) : (CHARACTERS.get(word) ?? '');
  }

  private open(): void {
    if (this.outer.push(this.group) > MAX_DEPTH) throw new TnefError('its RTF text is nested too deeply');
    this.group = { ...this.group };
  }
}

/** The visible text of an RTF document. */
export function textOfRtf(rtf: Buffer, codePage: number): string {
  return new RtfReader(codePage).read(rtf.toString('latin1')).replaceAll('\0', '').trim();
}
