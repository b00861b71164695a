import { isUtf8 } from 'node:buffer';
import { ConfigError } from './errors.js';

/** UTF-8, or the UTF-16 of PowerShell and Notepad, with or without a byte-order mark. A code page is not guessed. */
export function decodeText(bytes: Buffer, path: string): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  const text = new TextDecoder().decode(bytes);
  if (isUtf8(bytes)) return text;
  const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
  throw new ConfigError(`${path}, line ${line}: this is not UTF-8; save the file as UTF-8`);
}
