import { customZone, DAY, guessZone, MINUTE, type Observance, SECOND, type ZoneId } from '../../time/index.js';
import { Cursor, TnefError } from './cursor.js';
import { type Properties, WINDOWS_EPOCH } from './properties.js';
import { WEEKDAYS } from './recurrence.js';

/** A yearly change of the clocks: a SYSTEMTIME whose day is the weekday's position in the month, 5 being the last. */
interface Change {
  readonly month: number;
  readonly weekday: number;
  readonly position: number;
  readonly time: number;
}

const EFFECTIVE_RULE = 0x2;
const RULE_LENGTH = 66;

/** The zone of the series, or else of the start; null if the message names none. */
export function zoneOf(properties: Properties): ZoneId | null {
  const description = properties.text('zoneDescription');
  const [series, struct, start] = (['recurrenceZone', 'zoneStruct', 'startZone'] as const).map((name) =>
    properties.binary(name),
  );
  if (series) return readDefinition(series);
  if (struct) return readRules(new Cursor(struct, 'its time zone'), description, 2);
  if (start) return readDefinition(start);
  return description ? guessZone(description) : null;
}

/** Reads a TZDEFINITION (MS-OXOCAL 2.2.1.41). Like Outlook, it applies the effective rule to every year. */
function readDefinition(bytes: Buffer): ZoneId {
  const cursor = new Cursor(bytes, 'its time zone');
  cursor.skip(6);
  const name = cursor.bytes(cursor.uint16() * 2).toString('utf16le');
  const rules = cursor.list(cursor.uint16(), () => cursor.bytes(RULE_LENGTH));
  const rule = rules.find((one) => one.readUInt16LE(4) & EFFECTIVE_RULE) ?? rules.at(-1);
  if (!rule) throw new TnefError('its time zone has no rule');
  return readRules(new Cursor(rule.subarray(22), 'its time zone'), name, 0);
}

/** `gap` is the year that PidLidTimeZoneStruct (2.2.1.39) writes before each change. */
function readRules(cursor: Cursor, name: string | null, gap: number): ZoneId {
  const [bias, standardBias, daylightBias] = [cursor.int32(), cursor.int32(), cursor.int32()];
  const [standard, daylight] = [0 - (bias + standardBias) * MINUTE, 0 - (bias + daylightBias) * MINUTE];
  if (Math.max(Math.abs(standard), Math.abs(daylight)) >= DAY)
    throw new TnefError('its time zone has an impossible offset');
  const [toStandard, toDaylight] = [readChange(cursor, gap), readChange(cursor, gap)];
  const observances =
    toStandard && toDaylight
      ? [observance(toStandard, false, daylight, standard), observance(toDaylight, true, standard, daylight)]
      : [{ daylight: false, start: WINDOWS_EPOCH, offsetFrom: standard, offsetTo: standard }];
  return customZone(name?.replace(/[\p{Cc}"]/gu, '').trim() || 'Customized Time Zone', observances);
}

function readChange(cursor: Cursor, gap: number): Change | null {
  cursor.skip(gap + 2);
  const [month = 0, weekday = 0, position = 0, hour = 0, minute = 0, second = 0] = cursor.list(7, () =>
    cursor.uint16(),
  );
  if (month === 0) return null;
  const time = ((hour * 60 + minute) * 60 + second) * SECOND;
  if (month > 12 || weekday > 6 || position < 1 || position > 5 || time >= DAY) {
    throw new TnefError('its time zone changes on an impossible day');
  }
  return { month, weekday, position, time };
}

function observance(
  { month, weekday, position, time }: Change,
  daylight: boolean,
  offsetFrom: number,
  offsetTo: number,
): Observance {
  const earliest = position === 5 ? Date.UTC(1601, month, -6) : Date.UTC(1601, month - 1, position * 7 - 6);
  const start = earliest + ((weekday - new Date(earliest).getUTCDay() + 7) % 7) * DAY + time;
  const byDay = [{ weekday: WEEKDAYS[weekday] ?? 'SU', nth: position === 5 ? -1 : position }];
  return {
    daylight,
    start,
    offsetFrom,
    offsetTo,
    rules: [{ frequency: 'YEARLY', interval: 1, byDay, byMonth: [month] }],
  };
}
