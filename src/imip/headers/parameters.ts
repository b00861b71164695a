import { decodeValue } from '../../ical/reading/charset.js';
import { contentOf } from '../mime/transfer.js';
import { unquoted } from './tokens.js';

export interface Parameterized {
  /** Lower case. */
  readonly value: string;
  readonly parameters: Readonly<Record<string, string>>;
}

/** No real Content-Type or Content-Disposition comes near it. */
const LONGEST_VALUE = 8192;
/** Senders leave out the semicolon, and the quotes around values with `=`, `/` or spaces. */
const PARAMETER = /[;\s]([\w.*-]+)[ \t]*=[ \t]*("(?:[^"\\]|\\.)*"|(?:[^;\s]|\s(?![\w-]+=|\())*)/g;
const ENCODED_WORD = /=\?([\w-]+)(?:\*[\w-]*)?\?([BQ])\?([^?]*)\?=(?:\s+(?==\?))?/gi;

/** Reads Content-Type or Content-Disposition, with the continuations and charsets of RFC 2231. */
export function parseParameterized(field: string): Parameterized {
  const text = field.slice(0, LONGEST_VALUE);
  const written = new Map<string, string>();
  for (const [, name = '', value = ''] of text.matchAll(PARAMETER)) {
    if (!written.has(name.toLowerCase())) written.set(name.toLowerCase(), unquoted(value.trim()));
  }
  const names = new Set([...written.keys()].map((name) => name.replace(/\*.*/, '')));
  const parameters = [...names].map((name) => [name, extendedValue(name, written) ?? written.get(name) ?? ''] as const);
  return { value: /[^;\s("]+/.exec(text)?.[0].toLowerCase() ?? '', parameters: Object.fromEntries(parameters) };
}

function extendedValue(name: string, written: ReadonlyMap<string, string>): string | null {
  let text = written.get(`${name}*`) ?? '';
  for (let n = 0; written.has(`${name}*${n}`) || written.has(`${name}*${n}*`); n++) {
    text += written.get(`${name}*${n}*`) ?? written.get(`${name}*${n}`)?.replaceAll('%', '%25') ?? '';
  }
  if (text === '') return null;
  const [prefix = '', charset] = /^([\w-]*)'[\w-]*'/.exec(text) ?? [];
  return percentDecoded(text.slice(prefix.length), charset);
}

export function percentDecoded(text: string, charset?: string): string {
  const escaped = text.replaceAll('=', '=3D').replace(/%(?=[\da-f]{2})/gi, '=');
  return decodeValue(contentOf({ encoding: 'quoted-printable', body: Buffer.from(escaped) }), charset);
}

/** RFC 2047. Outlook and Gmail use it in file names too. */
export function decodeWords(text: string): string {
  return text.replace(ENCODED_WORD, (_, charset: string, letter: string, data: string) => {
    const encoding = letter.toUpperCase() === 'B' ? 'base64' : 'quoted-printable';
    return decodeValue(contentOf({ encoding, body: Buffer.from(data.replaceAll('_', ' ')) }), charset);
  });
}
