import { valuesOf, type Header } from '../mime/header.js';
import type { DmarcResult } from '../types.js';
import { tokensOf, unquoted } from './tokens.js';

/** RFC 8601. Servers add their header on top, so the first one with a DMARC result is the nearest server's. */
export function dmarcOf(header: Header): DmarcResult | null {
  for (const value of valuesOf(header, 'authentication-results')) {
    const result = /dmarc/i.test(value) ? resultIn(value.toLowerCase()) : null;
    if (result) return result;
  }
  return null;
}

function resultIn(value: string): DmarcResult | null {
  const tokens = tokensOf(value, ';=');
  if (!tokens) return damagedResult(value);
  const clauses = clausesOf(tokens);
  const [first = []] = clauses;
  // Microsoft 365 begins with the first result.
  const authservId = first.includes('=') ? '' : unquoted(first[0] ?? '');
  const results = clauses.flatMap((clause) => {
    const equals = clause.indexOf('=');
    if (!/^dmarc(?:\/\d+)?$/.test(clause.slice(0, Math.max(equals, 0)).join(''))) return [];
    return { authservId, result: unquoted(clause[equals + 1] ?? ''), domain: domainIn(clause) };
  });
  // Servers copy the sender's words into this header, so a pass beside another result may be the sender's own.
  const failure = results.find(({ result }) => result === 'fail');
  return failure ?? results.find(({ result }) => result !== 'pass') ?? results[0] ?? null;
}

/** An open quote or comment must neither hide a failure nor hand the decision to a header further down. */
function damagedResult(value: string): DmarcResult {
  return { authservId: '', result: /\bdmarc\s*=\s*fail\b/.test(value) ? 'fail' : 'permerror', domain: null };
}

function clausesOf(tokens: readonly string[]): string[][] {
  const clauses: string[][] = [[]];
  for (const token of tokens) {
    if (token === ';') clauses.push([]);
    else clauses.at(-1)?.push(token);
  }
  return clauses;
}

function domainIn(clause: readonly string[]): string | null {
  const at = clause.findIndex((word, index) => word === 'header.from' && clause[index + 1] === '=');
  const value = at < 0 ? '' : unquoted(clause[at + 2] ?? '');
  return value.slice(value.lastIndexOf('@') + 1) || null;
}
