import { createHash } from 'node:crypto';
import type { Node } from '../reading/tree.js';
import { convertAlarm, isAlarm } from './alarms.js';
import type { Clock } from './clock.js';
import { asNode, attempt, type Line, linesOf, nodeOf, type Placed } from './nodes.js';
import { convertPeople, isFromGuest } from './people.js';
import type { Profile } from './profile.js';
import { convertProperty, plain } from './properties.js';
import type { Budget } from './rule-expansion.js';
import { convertSchedule, isScheduleLine } from './schedule.js';

/** What the items of one calendar share. */
export interface Surroundings {
  readonly profile: Profile;
  readonly clock: Clock;
  readonly budget: Budget;
  readonly isEscaped: boolean;
}

/** These order the versions of an item, so one that cannot be read must not just be left out. */
const ESSENTIAL = new Set(['RESPONSE-SEQUENCE', 'DTSTAMP']);

export function convertItem(node: Node, { profile, clock, budget, isEscaped }: Surroundings): Node {
  const { name: kind, problems } = node;
  const lines = withFittingEnd(linesOf(node), kind, profile.partial);
  const schedule = convertSchedule(lines, { clock, budget, problems });
  const people = convertPeople(lines, kind, profile.method);
  // A guest's STATUS is their answer, and a CANCEL's follows from whom it names.
  const dropsStatus = profile.method === 'CANCEL' || isFromGuest(profile.method);
  const isOther = (line: Line): boolean =>
    !isScheduleLine(line) &&
    !isAlarm(line) &&
    !['ATTENDEE', 'ORGANIZER', ...(dropsStatus ? ['STATUS'] : [])].includes(line.name);
  const others = lines.filter(isOther).flatMap((line) => {
    const converted = attempt(line, problems, ESSENTIAL.has(line.name) ? 'error' : 'warn', () =>
      convertProperty(line, { kind, clock, isEscaped }),
    );
    return converted.map((property) => ({ ...property, line: line.line }));
  });
  const summary = lines.find(({ name }) => name === 'SUMMARY')?.value || 'Reminder';
  const alarms = lines
    .filter(isAlarm)
    .flatMap((line) =>
      attempt(line, problems, 'warn', () => convertAlarm(line, schedule.start, summary.slice(0, 200), clock)),
    );
  const status = profile.method === 'CANCEL' && !people.removesGuests ? [{ name: 'STATUS', value: 'CANCELLED' }] : [];
  const properties = withUid([...others, ...status, ...schedule.properties, ...people.properties], node);
  const components = [
    ...alarms.map((alarm) => asNode(alarm, node)),
    ...node.components.map((child) => carryOver(child, isEscaped)),
  ];
  return nodeOf(kind, properties, components, node);
}

/** A VALARM or VTIMEZONE that the sender took from iCalendar. */
export function carryOver(node: Node, isEscaped: boolean): Node {
  const properties = linesOf(node).flatMap((line) =>
    plain(line, { isEscaped }).map((property) => ({ ...property, line: line.line })),
  );
  return nodeOf(
    node.name,
    properties,
    node.components.map((child) => carryOver(child, isEscaped)),
    node,
  );
}

/** iCalendar ends an event with DTEND and a to-do with DUE. An event with only an end takes no time (3.1.6.12). */
function withFittingEnd(lines: readonly Line[], kind: string, partial: boolean): Line[] {
  const has = (wanted: string): boolean => lines.some(({ name, value }) => name === wanted && value.trim());
  const [own, foreign] = kind === 'VTODO' ? ['DUE', 'DTEND'] : ['DTEND', 'DUE'];
  const names = new Map([[foreign, has(own) ? `X-${foreign}` : own]]);
  if (kind === 'VEVENT' && !partial && !has('DTSTART')) names.set('DTEND', 'DTSTART');
  return lines.map((line) => ({ ...line, name: names.get(line.name) ?? line.name }));
}

/** A UID is optional in vCalendar. One made from the content is the same each time that the item is read. */
function withUid(properties: readonly Placed[], written: Node): readonly Placed[] {
  if (properties.some(({ name, value }) => name === 'UID' && value)) return properties;
  const hash = createHash('sha256').update(JSON.stringify(written.properties)).digest('hex');
  return [{ name: 'UID', value: `vcalendar-${hash.slice(0, 32)}` }, ...properties.filter(({ name }) => name !== 'UID')];
}
