import { fieldsOf, type CalendarItem } from '../../ical/index.js';
import { toInstant, UTC } from '../../time/index.js';
import type { Part } from '../mime/part.js';
import type { MailCalendar } from '../types.js';

/** Spares reading an attachment that repeats a text/calendar part byte for byte, as most senders add one. */
export function withoutExactCopies(parts: readonly Part[]): readonly Part[] {
  const inline = parts.find(({ mediaType }) => mediaType === 'text/calendar');
  return parts.filter(
    (part) => part === inline || part.encoding !== inline?.encoding || !part.body.equals(inline.body),
  );
}

/** Calendars with the same components count once. The soundest copy takes the place of the first. */
export function withoutRepeats(calendars: readonly MailCalendar[]): readonly MailCalendar[] {
  if (calendars.length < 2) return calendars;
  const best = new Map<string, MailCalendar>();
  for (const calendar of calendars) {
    const identities = calendar.items.map(({ item }) => identityOf(item));
    const key = identities.length > 0 ? identities.sort().join() : JSON.stringify(calendar.problems);
    const known = best.get(key);
    if (!known || soundness(calendar) > soundness(known)) best.set(key, calendar);
  }
  return [...best.values()];
}

function identityOf(item: CalendarItem): string {
  const { uid, recurrenceId, sequence, stamp, summary, start } = fieldsOf(item);
  const instance = recurrenceId && toInstant(recurrenceId, UTC);
  return JSON.stringify([uid ?? [summary, start], instance, sequence, stamp]);
}

function soundness({ method, headerMethod, problems, items }: MailCalendar): number {
  const isReadable = [{ problems }, ...items].every((one) =>
    one.problems.every(({ severity }) => severity !== 'error'),
  );
  return 4 * Number(isReadable) + 2 * Number(method !== null) + Number(headerMethod !== null);
}
