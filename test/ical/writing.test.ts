import { describe, expect, it } from 'vitest';
import {
  fieldsOf,
  keepProperties,
  newItem,
  propertiesOf,
  withParameters,
  withProperties,
  withTimes,
  withTiming,
  withoutAlarms,
} from '../../src/ical/index.js';
import { calendar, component, itemOf, read, written } from './samples.js';

const ALARM = [
  'BEGIN:VALARM',
  'ACTION:PROCEDURE',
  'TRIGGER;RELATED=END:-PT5M',
  'ATTACH:ftp://example.com/a',
  'END:VALARM',
];

describe('writeCalendar', () => {
  it('keeps every parameter, value type and unknown part', () => {
    const lines = [
      'ATTACH;FMTTYPE=text/plain;ENCODING=BASE64;VALUE=BINARY:SGk=',
      'ATTENDEE;MEMBER="mailto:a@example.com","mailto:b@example.com";DIR="ldap://example.com:6/o=x";LANGUAGE=de:mailto:c@example.com',
      'ATTENDEE;CN=Cid:mailto:cid@example.com',
      'CATEGORIES:A,B\\,C',
      'COLOR:teal',
      'EXRULE:FREQ=WEEKLY;COUNT=2',
      'IMAGE;VALUE=URI;DISPLAY=BADGE,THUMBNAIL:https://example.com/a,b.png',
      'RDATE;VALUE=PERIOD:20310304T100000Z/PT1H,20310305T100000Z/20310305T120000Z',
      'RELATED-TO;RELTYPE=SIBLING:other',
      "X-A;VALUE=BOOLEAN;X-B=^^^n^',b:TRUE",
      'X-AT;VALUE=TIME:083000',
      'X-EMPTY:',
      'FUTURE;FOO=Bar:a;b,c\\d',
      ...ALARM,
      ...['BEGIN:X-PART', 'X-C:1', 'END:X-PART'],
    ];
    const { items, problems } = read(calendar(component('VEVENT', ...lines)));
    expect(problems).toEqual([]);
    expect(written(items)).toEqual(expect.arrayContaining(lines));
  });

  it('lets nothing break out of a name, parameter or value', () => {
    const attack = 'a"\r\nEND:VEVENT\rB:\0\n';
    const item = newItem('VEVENT', [
      { name: 'X-A', parameters: { CN: [attack], 'B:\n': ['1'] }, value: attack },
      { name: 'END', value: 'VEVENT' },
    ]);
    expect(written([item]).slice(4, -3)).toEqual([
      'X-A;CN="a^\'^nEND:VEVENT^nB:^n";B--=1:a"\\nEND:VEVENT\\nB:\\n',
      'X-END:VEVENT',
    ]);
  });

  it.each([
    ['SUMMARY:a, b; c\\d', 'SUMMARY:a\\, b\\; c\\\\d'],
    ['RRULE:FREQ=DAILY;COUNT=3;UNTIL=20310310T100000Z', 'RRULE:FREQ=DAILY;COUNT=3'],
    ['RRULE:FREQ=DAILY;COUNT=30;UNTIL=20310310T100000Z', 'RRULE:FREQ=DAILY;UNTIL=20310310T100000Z'],
    ['SUMMARY:', 'SUMMARY:\u00a0'],
  ])('writes %s as %s', (line, valid) => {
    expect(written([itemOf(line)], 'REQUEST')).toContain(valid);
  });

  it.each(['LOCATION:', 'X-A: ', 'X-LIC-ERROR:old', 'DTEND:20310303T090000Z', 'DURATION:-PT1H'])(
    'leaves %j out of a message',
    (line) => {
      expect(written([itemOf(line)], 'REQUEST')).toEqual(written([itemOf()], 'REQUEST'));
    },
  );

  it("reads the UNTIL of an all-day series in the account's zone", () => {
    const item = itemOf('DTSTART;VALUE=DATE:20310303', 'RRULE:FREQ=DAILY;UNTIL=20310305T230000Z');
    expect(written([item], null, 'Europe/Berlin')).toContain('RRULE:FREQ=DAILY;UNTIL=20310306');
  });
});

describe('editing', () => {
  const namesOf = (item) => item.component.properties.map(({ name }) => name);
  const berlin = (day) => ({ kind: 'zoned', wall: Date.UTC(2031, 2, day, 10), zone: 'Europe/Berlin' });

  it('replaces properties in their place and leaves the original alone', () => {
    const item = keepProperties(itemOf('X-A:1', 'X-B:2', 'X-A:3', ...ALARM), (name) => name.startsWith('X-'));
    const changed = withProperties(item, {
      'X-C': { name: 'X-C', value: '' },
      'X-A': [{ name: 'X-A', value: '4' }],
      'X-B': null,
    });
    expect([namesOf(item), namesOf(changed)]).toEqual([
      ['X-A', 'X-B', 'X-A'],
      ['X-A', 'X-C'],
    ]);
    expect([changed, withoutAlarms(changed)].map((one) => one.component.components.length)).toEqual([1, 0]);
  });

  it('sets and removes parameters', () => {
    const [guest] = propertiesOf(itemOf(), 'ATTENDEE');
    expect(withParameters(guest, { RSVP: null, PARTSTAT: 'ACCEPTED' }).parameters).toEqual({ PARTSTAT: ['ACCEPTED'] });
  });

  it('keeps the RANGE of a RECURRENCE-ID', () => {
    const item = withTimes(itemOf('RECURRENCE-ID;RANGE=THISANDFUTURE:20310303T100000Z'), {
      'RECURRENCE-ID': berlin(4),
    });
    expect(fieldsOf(item)).toMatchObject({ recurrenceId: berlin(4), range: 'THISANDFUTURE' });
  });

  it('replaces the whole timing, with UNTIL in UTC', () => {
    const timing = {
      start: berlin(3),
      end: berlin(4),
      dates: [{ start: berlin(20), end: berlin(22) }],
      exceptDates: [berlin(10)],
    };
    const rule = { frequency: 'WEEKLY', interval: 1, until: { kind: 'date', wall: Date.UTC(2031, 2, 17) } };
    const item = withTiming(itemOf('DURATION:PT1H', 'EXRULE:FREQ=DAILY'), { ...timing, rules: [rule] });
    const until = { kind: 'zoned', wall: Date.UTC(2031, 2, 17, 22, 59, 59), zone: 'UTC' };
    expect(fieldsOf(item).timing).toEqual({ ...timing, rules: [{ ...rule, until }] });
  });

  it('ends a to-do with DUE, and gives none a start that had only that', () => {
    const { item } = read(calendar(component('VTODO', '-DTSTART', 'DUE:20310303T100000Z')));
    expect(fieldsOf(withTiming(item, { start: berlin(5), end: berlin(5) }))).toMatchObject({
      start: null,
      end: berlin(5),
    });
    expect(namesOf(withTiming(item, { start: berlin(4), end: berlin(5) }))).toEqual(
      expect.arrayContaining(['DTSTART', 'DUE']),
    );
  });
});
