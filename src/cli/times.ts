import type { ParsedComponents } from 'chrono-node';
import { parseTime, RsvpdError, toInstant, wallAt } from '../agent/index.js';

const TIME_FLAGS = ['start', 'end', 'due', 'instance', 'from', 'to'] as const;

export type TimeFlag = (typeof TIME_FLAGS)[number];

const LOOKS_LIKE_ISO = /^\s*[+-]?\d{4}/;
const DAY_AND_MONTH_IN_DIGITS = /\d[/.-]\d+[/.-]\d|\d\/\d/;
const LOOKS_BACK = /\b(last|past|ago|yesterday)\b/i;
const VAGUE = /^casualReference\/(morning|afternoon|evening|tonight|lastNight)$/;

interface Reading {
  readonly zone: string;
  readonly now: number;
  /** The day that a bare time of day belongs to, as ISO text. */
  readonly day: string | undefined;
}

/** Turns the times that are given in words into ISO 8601, and says how each was understood. */
export async function readTimes<Options extends { readonly timezone?: string }>(
  options: Options,
  flags: readonly TimeFlag[],
  accountZone: string,
  now: number = Date.now(),
): Promise<{ options: Options; understood: string[] }> {
  const zone = options.timezone ?? accountZone;
  const given: Record<string, unknown> = { ...options };
  const understood: string[] = [];
  for (const flag of TIME_FLAGS.filter((name) => flags.includes(name))) {
    const text = given[flag];
    if (typeof text !== 'string' || text === '' || LOOKS_LIKE_ISO.test(text)) continue;
    const day = flag === 'end' ? dayOf(given.start, zone) : undefined;
    const iso = await readWords(text.trim(), flag, { zone, now, day });
    given[flag] = iso;
    understood.push(`Read --${flag} "${text}" as ${iso.replace('T', ' ')}${iso.includes('T') ? ` in ${zone}` : ''}.`);
  }
  return { options: { ...options, ...given }, understood };
}

async function readWords(text: string, flag: TimeFlag, { zone, now, day }: Reading): Promise<string> {
  const refuse = (why: string): RsvpdError => new RsvpdError('invalid', `"${text}" ${why}`, flag);
  if (DAY_AND_MONTH_IN_DIGITS.test(text))
    throw refuse('leaves open which number is the month. Write it as 2031-03-04.');
  const { casual } = await import('chrono-node/en');
  // chrono knows only offsets and the host's zone, so it works on the wall clock as if that were UTC.
  const wall = wallIn(zone, now);
  const reference = { instant: new Date(wall), timezone: 0 };
  const [result] = casual.parse(text, reference, { forwardDate: !LOOKS_BACK.test(text) });
  if (result?.text !== text || result.end) throw refuse('is no time. Write 2031-03-03T10:00, or "tomorrow 10:00".');

  const { start } = result;
  const tags = [...result.tags()];
  if (tags.includes('result/relativeDateAndTime') || tags.includes('casualReference/now')) {
    return isoOf(wallIn(zone, now + start.date().getTime() - wall));
  }
  if (start.isCertain('timezoneOffset')) throw refuse('names a zone. Give the zone with --timezone.');
  const iso = isoOf(start.date().getTime());
  if (!start.isCertain('hour')) {
    if (tags.some((tag) => VAGUE.test(tag))) throw refuse('is too vague. Add the time of day.');
    return iso.slice(0, 10);
  }
  if (namesDay(start)) return iso;
  if (day === undefined) throw refuse(`names no day. Write "today ${text}", or a date.`);
  return day + iso.slice(10);
}

function namesDay(time: ParsedComponents): boolean {
  return time.isCertain('day') || time.isCertain('weekday');
}

function wallIn(zone: string, instant: number): number {
  const probe = parseTime('2000-01-01T00:00', zone);
  if (probe.error !== undefined) throw new RsvpdError('invalid', probe.error, 'timezone');
  return wallAt(instant, probe.value.kind === 'zoned' ? probe.value.zone : zone);
}

function dayOf(start: unknown, zone: string): string | undefined {
  const parsed = typeof start === 'string' ? parseTime(start, zone) : undefined;
  if (!parsed || parsed.error !== undefined) return undefined;
  return isoOf(wallIn(zone, toInstant(parsed.value, zone))).slice(0, 10);
}

function isoOf(wall: number): string {
  return new Date(wall).toISOString().slice(0, 16);
}
