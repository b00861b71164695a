import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { MINUTE, findZone, guessZone, wallAt } from '../../../src/time/index.js';
import { PLACES, SEASONAL_ZONES } from '../../../src/time/zones/places.js';

test.each([
  ['europe/BERLIN', 'Europe/Berlin'],
  [' "Europe/Oslo" ', 'Europe/Oslo'],
  ['us/eastern', 'US/Eastern'],
  ['/Europe/Paris', 'Europe/Paris'],
  ['/mozilla.org/20050126_1/America/New_York', 'America/New_York'],
  ['/freeassociation.sourceforge.net/Tzfile/America/Argentina/Salta', 'America/Argentina/Salta'],
  ...['utc', 'Z', 'GMT', 'Etc/GMT', 'Etc/Zulu', 'tzone://Microsoft/Utc'].map((name) => [name, 'UTC']),
  ...[
    '',
    'Berlin',
    'constructor',
    'DE',
    'Europe/Berlin|LMT',
    'Mars/Olympus',
    'GMT+1',
    'GMT Standard Time',
    '(GMT+08.00) Kuala Lumpur/Singapore',
  ].map((name) => [name, null]),
])('findZone(%j) is %s', (name, zone) => {
  expect(findZone(name)).toBe(zone);
});

test.each([
  ['W. Europe Standard Time', 'Europe/Berlin'],
  ['GMT Standard Time', 'Europe/London'],
  ['pacific standard time:', 'America/Los_Angeles'],
  ['Pacific Standard Time (Mexico)', 'America/Tijuana'],
  ['Eastern Daylight Time', 'America/New_York'],
  ['Romance Standard Time 1', 'Europe/Paris'],
  ['Eastern', 'America/New_York'],
  ['Central European', 'Europe/Warsaw'],
  ['Mountain Time', 'America/Denver'],
  ['Pacific Time (US & Canada)\\, Tijuana', 'America/Los_Angeles'],
  ['Canberra, Melbourne, Sydney', 'Australia/Canberra'],
  ['(GMT+01.00) Sarajevo/Warsaw/Zagreb', 'Europe/Sarajevo'],
  ['(GMT-05.00) Eastern Time (US & Canada)', 'America/New_York'],
  ['(GMT) Greenwich Mean Time : Dublin, Edinburgh, Lisbon, London', 'Europe/London'],
  ['(UTC) Coordinated Universal Time', 'UTC'],
  ['(UTC-02:00) Coordinated Universal Time-02', 'Etc/GMT+2'],
  ['(UTC-07:00) Arizona', 'America/Phoenix'],
  ['(UTC-03:00) Brasília', 'America/Sao_Paulo'],
  ['(UTC+05:30) Chennai, Kolkata, Mumbai, New Delhi', 'Asia/Kolkata'],
  ['(UTC+02:00) Istanbul', 'Asia/Istanbul'],
  ['(UTC+01:00) Bruxelles, Copenhague, Madrid, Paris', 'Europe/Paris'],
  ['(UTC+03:00) Москва, Санкт-Петербург', 'Europe/Moscow'],
  ['(UTC-05:00) Est (É.-U. et Canada)', 'America/New_York'],
  ['(UTC+01:00) アムステルダム、ベルリン', 'Europe/Berlin'],
  ['GMT +0100 (Standard) / GMT +0200 (Daylight)', 'Europe/Berlin'],
  ['GMT -0800 (Standard) / GMT -0700 (Daylight)', 'America/Los_Angeles'],
  ['GMT+0100', 'Etc/GMT-1'],
  ['UTC+01', 'Etc/GMT-1'],
  ['UTC-11', 'Etc/GMT+11'],
  ['-05:00', 'Etc/GMT+5'],
  ...[
    'Customized Time Zone',
    'tzone://Microsoft/Custom',
    '(no TZ description)',
    'GMT+25',
    'Mars/Olympus',
    'Nowhere/Center',
    '',
  ].map((name) => [name, null]),
])('guessZone(%j) is %s', (name, zone) => {
  expect(guessZone(name)).toBe(zone);
});

test('an offset that is no whole hour makes a zone of its own', () => {
  expect(wallAt(0, guessZone('GMT-0330'))).toBe(-210 * MINUTE);
});

test("knows each of CLDR's Windows names", () => {
  const { supplemental } = createRequire(import.meta.url)('cldr-core/supplemental/windowsZones.json');
  const rows = supplemental.windowsZones.mapTimezones
    .map((row) => row.mapZone)
    .filter((row) => row._territory === '001');
  expect(rows.length).toBeGreaterThan(130);
  expect(rows.filter((row) => guessZone(row._other) !== (findZone(row._type) ?? 'unknown'))).toEqual([]);
});

test('the tables name only real zones', () => {
  expect([...Object.keys(PLACES), ...Object.values(SEASONAL_ZONES)].filter((zone) => findZone(zone) !== zone)).toEqual(
    [],
  );
});
