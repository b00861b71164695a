/**
 * Cuts a structured field (RFC 5322 3.2) into words and single `specials`, without comments and white space.
 * A quoted string stays in its word, with its quotes. Null if a quote or a comment is left open.
 */
export function tokensOf(text: string, specials: string): string[] | null {
  const tokens: string[] = [];
  let wordStart = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '"') {
      at = endOfQuotes(text, at);
    } else if (character === '(' || character === ' ' || character === '\t' || specials.includes(character)) {
      if (at > wordStart) tokens.push(text.slice(wordStart, at));
      if (specials.includes(character)) tokens.push(character);
      if (character === '(') at = endOfComment(text, at);
      wordStart = at + 1;
    }
    if (at < 0) return null;
  }
  return wordStart < text.length ? [...tokens, text.slice(wordStart)] : tokens;
}

export function unquoted(word: string): string {
  return word.length > 1 && word.startsWith('"') && word.endsWith('"')
    ? word.slice(1, -1).replace(/\\(.)/g, '$1')
    : word;
}

function endOfQuotes(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return at;
    if (text[at] === '\\') at++;
  }
  return -1;
}

function endOfComment(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '(') depth++;
    else if (text[at] === ')' && --depth === 0) return at;
  }
  return -1;
}
