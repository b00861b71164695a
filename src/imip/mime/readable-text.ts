import { simpleParser } from 'mailparser';
import type { Part } from './part.js';
import { contentOf } from './transfer.js';

const LONGEST_TEXT = 65_536;

/** The beginning of a text or HTML part as a person reads it: decoded, unflowed and without markup. */
export async function readableText(part: Part): Promise<string> {
  const parameters = ['charset', 'format', 'delsp'].flatMap((name) => {
    const value = part.parameters[name];
    return value && /^[\w-]+$/.test(value) ? `; ${name}=${value}` : [];
  });
  const header = Buffer.from(`Content-Type: ${part.mediaType}${parameters.join('')}\r\n\r\n`);
  const content = contentOf(part).subarray(0, LONGEST_TEXT);
  const options = { skipImageLinks: true, skipTextLinks: true, skipTextToHtml: true };
  try {
    return (await simpleParser(Buffer.concat([header, content]), options)).text ?? '';
  } catch {
    // HTML that is nested too deeply to convert still shows its words.
    return content.toString();
  }
}
