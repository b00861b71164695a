import { formatInstant, occurrences, parseRule, parseTime, toInstant } from '../../src/time/index.js';

export const ALWAYS = { start: -Infinity, end: Infinity };
export const BERLIN = 'Europe/Berlin';
export const NEW_YORK = 'America/New_York';

function valueOf(parsed) {
  if (parsed.error !== undefined) throw new Error(parsed.error);
  return parsed.value;
}

export const rule = (text) => valueOf(parseRule(text));
export const time = (text, zone = 'UTC') => valueOf(parseTime(text, zone));
export const wall = (text) => time(text).wall;
export const floating = (text) => ({ kind: 'floating', wall: wall(text) });
export const instant = (text) => toInstant(time(text), 'UTC');
export const range = (from, to) => ({ start: instant(from), end: instant(to) });
export const series = (start, text, more = {}) => ({ start, rules: [rule(text)], ...more });

export function take(iterable, count) {
  const taken = [];
  for (const item of iterable) if (taken.push(item) === count) break;
  return taken;
}

/** The first starts in UTC, to the minute. */
export function starts(timing, { window = ALWAYS, local = 'UTC', count = 500 } = {}) {
  return take(occurrences(timing, window, local), count).map((span) => formatInstant(span.start).slice(0, 16));
}

/** The first days of the series' own clock. */
export function days(timing, { window = ALWAYS, local = 'UTC', count = 500 } = {}) {
  return take(occurrences(timing, window, local), count).map((span) => formatInstant(span.startTime.wall).slice(0, 10));
}
