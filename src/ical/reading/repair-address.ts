import { parameterOf, withParameters } from '../property.js';
import type { Property } from '../types.js';
import { mailboxIn, withoutMailto } from '../values/address.js';
import { ADDRESS_PARAMETERS } from '../vocabulary.js';

const RSVP: Readonly<Record<string, string>> = { TRUE: 'TRUE', FALSE: 'FALSE', YES: 'TRUE', NO: 'FALSE', 1: 'TRUE' };

/** A value that names no mail address, such as a principal's URL, is kept: it still tells participants apart. */
export function repairAddress(property: Property): Property[] | null {
  if (withoutMailto(property.value) === '' && !parameterOf(property, 'EMAIL')) return null;
  const value = repairUri(property.value);
  let repaired = value === property.value ? property : { ...property, value };
  for (const name in property.parameters) {
    const values = property.parameters[name] ?? [];
    const fixed = repairParameter(name, values);
    if (fixed !== values && fixed.join() !== values.join()) repaired = withParameters(repaired, { [name]: fixed });
  }
  return [repaired];
}

function repairParameter(name: string, values: readonly string[]): readonly string[] {
  if (ADDRESS_PARAMETERS.has(name)) {
    return values.flatMap((value) => value.split(/, ?(?=mailto:)/i)).map(repairUri);
  }
  if (name === 'RSVP') return values.map((value) => RSVP[value] ?? 'FALSE');
  if (name === 'PARTSTAT' || name === 'ROLE') return values.map((value) => value.replace(/[ _]/g, '-'));
  return values;
}

/** Senders leave out `mailto:`, double it, or write the address as in a mail header. */
function repairUri(value: string): string {
  if (/^mailto:[^\s:<"']/i.test(value) && !value.includes(':', 7) && !value.endsWith('>')) return value;
  const bare = withoutMailto(value);
  const inner = /^[^<>@]*<([^<>]*)>$/.exec(bare)?.[1] ?? /^(["'])(.*)\1$/.exec(bare)?.[2] ?? bare;
  return mailboxIn(inner) === null ? value : `mailto:${withoutMailto(inner)}`;
}
