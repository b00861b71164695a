import { NOT_IN_BASIC } from '../basic-profile.js';
import { findProperty } from '../property.js';
import { quoted } from '../reading/problems.js';
import type { Node } from '../reading/tree.js';
import { checkClientTraps, checkMissingMethod } from './clients.js';
import { checkMethod } from './methods.js';
import { checkProperties } from './properties.js';
import { adviseAt, requireProperties } from './subject.js';
import type { Subject } from './subject.js';
import { checkInstances, checkTimes } from './times.js';
import { checkZones } from './zones.js';

const ONLY_VALUES = { VERSION: '2.0', CALSCALE: 'GREGORIAN' };

/** Adds advice to the problems of a calendar and of its items. */
export function checkCalendar(calendar: Node, subjects: readonly Subject[], method: string | null): void {
  checkHead(calendar, method);
  checkZones(calendar, subjects, method);
  checkInstances(subjects);
  if (method === null) checkMissingMethod(calendar, subjects);
  else checkMethod(method, calendar, subjects);
  const isBasic = findProperty(calendar, 'EXTENSIONS')?.value === '';
  for (const subject of subjects) {
    checkProperties(subject);
    checkTimes(subject, method);
    if (method !== null) checkClientTraps(subject, method);
    if (isBasic) checkBasicProfile(subject);
  }
}

function checkHead(calendar: Node, method: string | null): void {
  requireProperties(calendar, 'VERSION PRODID', 'RFC 5545');
  for (const [name, wanted] of Object.entries(ONLY_VALUES)) {
    const value = findProperty(calendar, name)?.value ?? wanted;
    if (value !== wanted) adviseAt(calendar, name, `${name} is ${quoted(value)}`, `Write ${name}:${wanted}.`);
  }
  if (method !== null && calendar.components.every(({ name }) => name === 'VTIMEZONE')) {
    adviseAt(calendar, 'METHOD', `The ${method} holds no item`, 'Add a VEVENT.');
  }
}

/** An empty EXTENSIONS promises iCal-Basic and nothing beyond it. */
function checkBasicProfile({ node }: Subject): void {
  for (const { name, parameters } of node.properties) {
    if (!NOT_IN_BASIC.has(name) && !parameters?.TZID) continue;
    const message = `${NOT_IN_BASIC.has(name) ? name : 'TZID'} is not in iCal-Basic, which EXTENSIONS declares`;
    adviseAt(node, name, message, 'Write times in UTC and occurrences as RDATE, or remove EXTENSIONS.');
  }
}
