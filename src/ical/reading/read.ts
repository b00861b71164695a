import { findProperty } from '../property.js';
import type { Calendar, Problem, Reading } from '../types.js';
import { isVCalendar, readVCalendar } from '../vcalendar/index.js';
import { isKind } from '../vocabulary.js';
import { CalendarZones } from './calendar-zones.js';
import { hasUtf8Mark, lineDecoder, narrowed, wideCharset } from './charset.js';
import { readItem } from './item.js';
import { MAX_FILE_BYTES, sizeError, withinLimits } from './limits.js';
import { Lines } from './lines.js';
import { Problems } from './problems.js';
import { repairNode } from './repair.js';
import { parseTree } from './tree.js';
import type { Node } from './tree.js';

export interface ReadOptions {
  /** As a MIME header declares it. The bytes overrule it. */
  readonly charset?: string | undefined;
  /** The MIME header's vCalendar profile. */
  readonly profile?: string | undefined;
  readonly maxBytes?: number | undefined;
  /** Adds advice: what is read without trouble here, but breaks a standard or a common client. */
  readonly check?: boolean | undefined;
}

const HEAD_BYTES = 4096;
const BEGINNING = /^[ \t]*BEGIN[ \t]*:[ \t]*V(?:CALENDAR|EVENT|TODO|JOURNAL|FREEBUSY)[ \t]*$/im;
const MAIL_HEADER = /^(?:From[ :]|(?:Content-Type|MIME-Version|Received|Return-Path|Message-ID|Delivered-To):)/im;
const NO_CALENDAR: Problem = {
  severity: 'error',
  message: 'There is no calendar here: BEGIN:VCALENDAR is missing',
  cure: 'Begin the text with BEGIN:VCALENDAR.',
};

/** Whether a file that begins so is a bare calendar, perhaps after some text, and not a mail that holds one. */
export function looksLikeCalendar(head: Uint8Array): boolean {
  const text = narrowed(asBuffer(head).subarray(0, HEAD_BYTES)).toString('latin1');
  const start = text.search(BEGINNING);
  return start >= 0 && !MAIL_HEADER.test(text.slice(0, start));
}

/** Reads iCalendar or vCalendar. Damage is repaired with a warning or named as an error; nothing is thrown. */
export function readCalendars(input: Uint8Array | string, options: ReadOptions = {}): Reading {
  const { maxBytes = MAX_FILE_BYTES, profile } = options;
  const size = typeof input === 'string' ? Buffer.byteLength(input) : input.length;
  if (size > maxBytes) return { calendars: [], problems: [sizeError(maxBytes)] };
  const raw = typeof input === 'string' ? Buffer.from(input) : asBuffer(input);
  const bytes = narrowed(raw);
  const charset = typeof input === 'string' || hasUtf8Mark(raw) || wideCharset(raw) ? 'utf-8' : options.charset?.trim();
  const reading = isVCalendar(bytes, profile) ? readVCalendar(bytes, { charset, profile }) : readText(bytes, charset);
  return {
    ...reading,
    calendars: reading.calendars.map((calendar) => ({ ...calendar, items: withinLimits(calendar.items) })),
  };
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function readText(bytes: Buffer, charset: string | undefined): Reading {
  const problems = new Problems();
  const nodes = parseTree(new Lines(bytes, lineDecoder(bytes, charset, problems), problems), problems);
  if (nodes.length === 0) return { calendars: [], problems: [NO_CALENDAR] };
  const calendars = nodes.map(readCalendar);
  return { calendars, problems: problems.list };
}

function readCalendar(written: Node): Calendar {
  const { problems } = written;
  const zones = new CalendarZones(written);
  const head = repairNode({ ...written, components: [] }, problems);
  const items = written.components
    .filter(({ name }) => isKind(name))
    .map((node) => ({ item: readItem(node, zones).item, problems: node.problems.list }));
  for (const { name, line } of written.components) {
    if (!isKind(name) && name !== 'VTIMEZONE') problems.warn(`The component ${name} was ignored`, line);
  }
  const method = findProperty(head, 'METHOD')?.value ?? null;
  return { method, partial: false, properties: head.properties, items, problems: problems.list };
}
