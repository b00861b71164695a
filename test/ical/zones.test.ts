import { describe, expect, it } from 'vitest';
import { fieldsOf, withTimes, writeCalendar } from '../../src/ical/index.js';
import { formatTime } from '../../src/time/index.js';
import { calendar, event, itemOf, read, written, zone } from './samples.js';

const at = (tzid, ...lines) => event(`DTSTART;TZID=${tzid}:20310701T100000`, ...lines);
const startOf = (item) => formatTime(fieldsOf(item).start, null).slice(11);
const inOffice = (winter, summer) => read(calendar(zone('Office', winter, summer), at('Office'))).item;
const rewritten = (items, local = 'UTC') => read(writeCalendar({ method: null, items, local }));

describe('reading', () => {
  it.each([
    ['an IANA name over its VTIMEZONE', [zone('Asia/Tokyo'), at('Asia/Tokyo')], '01:00:00Z', 0, 0],
    ['a prefixed name', [at('/example.org/2007/Asia/Tokyo')], '01:00:00Z', 0, 0],
    ['a VTIMEZONE over a Windows name', [zone('Tokyo Standard Time'), at('Tokyo Standard Time')], '08:00:00Z', 1, 0],
    ['a VTIMEZONE that follows, in other case', [at('"a, b"'), zone('A\\, B'), zone('Unused')], '08:00:00Z', 1, 0],
    ['an empty TZID that is defined', [zone(''), at('')], '08:00:00Z', 1, 0],
    ['a Windows name alone', [at('Tokyo Standard Time')], '01:00:00Z', 0, 1],
    [
      'the name where the VTIMEZONE is broken',
      [zone('Tokyo Standard Time', 'x'), at('Tokyo Standard Time')],
      '01:00:00Z',
      0,
      4,
    ],
    ['an unknown name as floating', [at('Nowhere')], '10:00:00', 0, 1],
  ])('takes %s', (_, parts, start, zones, warningCount) => {
    const { item, warnings, errors } = read(calendar(...parts));
    expect([startOf(item), item.zones.length, warnings.length, errors]).toEqual([start, zones, warningCount, []]);
  });

  it('keeps a zone to its own message, also after storing', () => {
    const items = [inOffice('+0100', '+0200'), inOffice('+0000', '+0100')];
    expect(JSON.parse(JSON.stringify(items)).map(startOf)).toEqual(['08:00:00Z', '09:00:00Z']);
  });

  it('gives the right lines for a damaged zone that it has seen before', () => {
    const parts = [zone('Office', '0100'), at('Office')];
    expect(read(calendar(...parts)).warnings[0].line).toBe(10);
    expect(read(calendar('X-A:1\r\n', ...parts)).warnings[0].line).toBe(11);
  });
});

describe('writing', () => {
  it('tells two zones of one name apart, and writes equal ones once', () => {
    const items = [inOffice('+0100', '+0200'), inOffice('+0000', '+0100'), inOffice('+0100', '+0200')];
    expect(written(items).filter((line) => line.startsWith('TZID'))).toEqual(['TZID:Office', 'TZID:Office (2)']);
    expect(rewritten(items).items.map(startOf)).toEqual(['08:00:00Z', '09:00:00Z', '08:00:00Z']);
  });

  it("gives an unknown zone the account's rules, and its UNTIL a Z", () => {
    const { items } = read(calendar(at('Nowhere', 'RRULE:FREQ=DAILY;UNTIL=20310703T100000')));
    expect(rewritten(items, 'Asia/Tokyo').items.map(startOf)).toEqual(['01:00:00Z']);
    expect(written(items, null, 'Asia/Tokyo')).toContain('RRULE:FREQ=DAILY;UNTIL=20310703T010000Z');
  });

  it("writes an end whose zone is unknown in the start's, as it is read", () => {
    const { items } = read(calendar(at('Asia/Tokyo', 'DTEND;TZID=Nowhere:20310701T110000')));
    expect(written(items)).toContain('DTEND;TZID=Asia/Tokyo:20310701T110000');
  });

  it('defines an IANA zone with rules', () => {
    const lines = written(read(calendar(at('Europe/Berlin'))).items);
    expect(lines).toEqual(expect.arrayContaining(['TZID:Europe/Berlin', 'RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=3']));
  });

  it('carries a custom zone into another item, and drops one that is no longer used', () => {
    const { start } = fieldsOf(inOffice('+0100', '+0200'));
    const moved = withTimes(itemOf(), { DTSTART: start });
    expect(fieldsOf(moved).start).toEqual(start);
    expect(withTimes(moved, { DTSTART: fieldsOf(itemOf()).start }).zones).toEqual([]);
  });

  it('does not let a new zone change its namesake in the same item', () => {
    const other = fieldsOf(inOffice('+0000', '+0100')).start;
    const item = withTimes(inOffice('+0100', '+0200'), { DTEND: other });
    expect([startOf(item), formatTime(fieldsOf(item).end, null)]).toEqual(['08:00:00Z', '2031-07-01T09:00:00Z']);
  });
});
