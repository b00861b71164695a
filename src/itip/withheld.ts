/*
 * A guest's copy of a series excludes the instances that they are not invited to. It says how many of its EXDATEs
 * are of that kind, so that the copy in our Sent folder does not cancel those instances for everyone.
 */
import { fieldsOf, propertiesOf, withProperties, withTiming, type CalendarItem } from '../ical/index.js';
import type { Time, Timing } from '../time/index.js';

const WITHHELD = 'X-RSVPD-WITHHELD';

export function withholding(series: CalendarItem, timing: Timing, starts: readonly Time[]): CalendarItem {
  const item = withTiming(series, { ...timing, exceptDates: [...(timing.exceptDates ?? []), ...starts] });
  return withProperties(item, { [WITHHELD]: { name: WITHHELD, value: String(starts.length) } });
}

export function withNothingWithheld(item: CalendarItem): CalendarItem {
  const count = Number(propertiesOf(item, WITHHELD)[0]?.value);
  const { timing } = fieldsOf(item);
  if (!timing || !(count > 0)) return item;
  const whole = withTiming(item, { ...timing, exceptDates: timing.exceptDates?.slice(0, -count) });
  return withProperties(whole, { [WITHHELD]: null });
}
