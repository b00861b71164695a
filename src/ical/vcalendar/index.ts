import { CalendarZones } from '../reading/calendar-zones.js';
import { readItem } from '../reading/item.js';
import { Problems } from '../reading/problems.js';
import { componentOf, repairNode } from '../reading/repair.js';
import { type Node, parseTree } from '../reading/tree.js';
import type { Calendar, Property, Reading } from '../types.js';
import { isKind } from '../vocabulary.js';
import { Clock, homeZone } from './clock.js';
import { asFreeBusy } from './free-busy.js';
import { carryOver, convertItem } from './item.js';
import { OldLines } from './lines.js';
import { asNode, type Line, linesOf, nodeOf } from './nodes.js';
import { profileOf } from './profile.js';
import { plain } from './properties.js';
import { Budget } from './rule-expansion.js';

export { isVCalendar } from './detect.js';

export interface VCalendarOptions {
  readonly charset?: string | undefined;
  readonly profile?: string | undefined;
}

/** With one more for each byte, so that the work stays in proportion to a large file. */
const RULE_STEPS = 200_000;
const CONSUMED = new Set(['VERSION', 'PROFILE', 'METHOD', 'TZ', 'DAYLIGHT', 'GEO']);

/** Reads vCalendar 1.0 as iCalendar 2.0. Section numbers in this folder are those of draft-dawson-csct-01. */
export function readVCalendar(bytes: Uint8Array, options: VCalendarOptions = {}): Reading {
  const problems = new Problems();
  const lines = new OldLines(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), options.charset);
  const budget = new Budget(RULE_STEPS + bytes.length);
  const calendars = parseTree(lines, problems).map((node) => convertCalendar(node, options.profile, budget));
  if (calendars.length === 0) problems.error('There is no calendar here: BEGIN:VCALENDAR is missing');
  return { calendars, problems: problems.list };
}

function convertCalendar(written: Node, headerProfile: string | undefined, budget: Budget): Calendar {
  const { problems } = written;
  const lines = linesOf(written);
  const profile = profileOf(written, lines, headerProfile);
  const isEscaped = lines.some(({ name, value }) => name === 'VERSION' && value.includes('2'));
  const ownZones = written.components
    .filter(({ name }) => name === 'VTIMEZONE')
    .map((node) => carryOver(node, isEscaped));
  const clock = new Clock(homeZone(lines, problems), ownZones.map(componentOf));
  const nodes = written.components
    .filter(({ name }) => isKind(name))
    .map((node) => convertItem(node, { profile, clock, budget, isEscaped }));
  const allZones = [...ownZones, ...clock.definitions.map((zone) => asNode(zone, written))];
  const head = nodeOf(written.name, headOf(lines, profile.method, isEscaped), allZones, written);
  const zones = new CalendarZones(head);
  const items = nodes.map((node) => ({ item: readItem(node, zones).item, problems: node.problems.list }));
  return {
    method: profile.method,
    partial: profile.partial,
    properties: repairNode({ ...head, components: [] }, problems).properties,
    items: profile.isFreeBusy ? asFreeBusy(items, profile.method) : items,
    problems: problems.list,
  };
}

function headOf(lines: readonly Line[], method: string | null, isEscaped: boolean): Property[] {
  return [
    { name: 'VERSION', value: '2.0' },
    { name: 'X-RSVPD-CONVERTED-FROM', value: 'vCalendar' },
    ...(method ? [{ name: 'METHOD', value: method }] : []),
    ...lines.filter(({ name }) => !CONSUMED.has(name)).flatMap((line) => plain(line, { isEscaped })),
  ];
}
