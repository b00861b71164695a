import { createHash } from 'node:crypto';

const MARK = '\u0001';
// PostgreSQL refuses NUL, and UTF-8 has no lone surrogates. In Unicode mode the range matches only lone ones.
// eslint-disable-next-line no-control-regex
const UNSTORABLE = /[\u0000\u0001\ud800-\udfff]/gu;
const ESCAPED = new RegExp(`${MARK}([0-9a-f]{4})`, 'g');

/** How much of a text stands unchanged at the start of its key. */
export const KEY_PREFIX_LENGTH = 200;

export function escapeText(text: string): string {
  return text.replace(UNSTORABLE, (unit) => MARK + unit.charCodeAt(0).toString(16).padStart(4, '0'));
}

export function unescapeText(text: string): string {
  if (!text.includes(MARK)) return text;
  return text.replace(ESCAPED, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** Stands for a text of any length in an index, where PostgreSQL allows about 2,700 bytes. */
export function keyOf(text: string): string {
  if (text.length <= KEY_PREFIX_LENGTH) return text;
  return text.slice(0, KEY_PREFIX_LENGTH + 1) + createHash('sha256').update(text, 'utf16le').digest('base64url');
}
