import { formatRule } from '../../time/index.js';
import type { Time, ZoneId } from '../../time/index.js';
import { findProperty, inZoneOf, parameterOf } from '../property.js';
import { rulesIn, timeIn, untilFits, withFittingUntil } from '../timing.js';
import type { CalendarItem, Component, Property } from '../types.js';
import { escapeText, splitText, unescapeText } from '../values/text.js';
import { VALUE_TYPES, isKind } from '../vocabulary.js';

interface Context {
  readonly zones: readonly Component[];
  readonly local: ZoneId;
  /** Mail goes to strict parsers; an export keeps even the empty properties that it does not know. */
  readonly forMail: boolean;
}

/** The item with what readers tolerate, but RFC 5545 does not, put right. Its meaning is unchanged. */
export function conformed(item: CalendarItem, local: ZoneId, forMail: boolean): CalendarItem {
  return { ...item, component: conformComponent(item.component, { zones: item.zones, local, forMail }) };
}

function conformComponent(component: Component, context: Context): Component {
  // In a VTIMEZONE the start is floating and UNTIL is UTC all the same.
  const start = isKind(component.name) ? findProperty(component, 'DTSTART') : undefined;
  const properties = component.properties
    .filter(({ name, value }) => value.trim() !== '' || (!context.forMail && !VALUE_TYPES.has(name)))
    .map((property) => conformProperty(property, start, context));
  const components = component.components.map((child) => conformComponent(child, context));
  return { name: component.name, properties, components };
}

function conformProperty(property: Property, start: Property | undefined, context: Context): Property {
  switch (VALUE_TYPES.get(property.name)) {
    case 'text':
      return { ...property, value: reescaped(property.value) };
    case 'text-list':
      return { ...property, value: splitText(property.value, ',').filter(Boolean).map(reescaped).join(',') };
    case 'rule':
      return conformRule(property, writtenStart(start, context), context.local);
    case 'time':
      return start && (property.name === 'DTEND' || property.name === 'DUE') ? inZoneOf(start, property) : property;
    default:
      return property;
  }
}

function reescaped(value: string): string {
  return /[\\;,]/.test(value) ? escapeText(unescapeText(value)) : value;
}

/** An unknown TZID is written with the account's rules, so its times are no longer floating. */
function writtenStart(start: Property | undefined, { zones, local }: Context): Time | null {
  const time = timeIn(start, zones);
  const hasUnknownZone = start && time?.kind === 'floating' && parameterOf(start, 'TZID') !== undefined;
  return hasUnknownZone ? { kind: 'zoned', wall: time.wall, zone: local } : time;
}

function conformRule(property: Property, start: Time | null, local: ZoneId): Property {
  const [rule] = rulesIn(property);
  if (!rule || !start || untilFits(rule, start)) return property;
  return { ...property, value: formatRule(withFittingUntil(rule, start, local)) };
}
