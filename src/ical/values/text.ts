const UNESCAPED: Readonly<Record<string, string>> = { n: '\n', N: '\n' };

/** Reads TEXT (RFC 5545 3.3.11). Old senders also escape `"` and `:`; any other backslash is meant as one. */
export function unescapeText(value: string): string {
  if (!value.includes('\\')) return value;
  return value.replace(/\\([\\;,nN":])/g, (_, character: string) => UNESCAPED[character] ?? character);
}

export function escapeText(text: string): string {
  return withoutControls(text.replace(/[\\;,]/g, '\\$&').replace(/\r\n?|\n/g, '\\n'));
}

/** Removes what no content line may hold: every ASCII control character but the tab. */
export function withoutControls(text: string): string {
  return text.replace(/[^\t -~\x80-\uffff]/g, '');
}

/** The parts of a structured or multi-valued TEXT, still escaped. */
export function splitText(value: string, separator: ',' | ';'): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < value.length; at++) {
    if (value[at] === '\\') at++;
    else if (value[at] === separator) {
      parts.push(value.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, value.slice(start)];
}
