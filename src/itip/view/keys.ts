import { dateNamedBy, midnightOf, toInstant, type Instant, type Time, type ZoneId } from '../../time/index.js';

/** The start of the occurrence that a RECURRENCE-ID names, whatever type it was written in. */
export function keyOf(recurrenceId: Time, seriesStart: Time | null, local: ZoneId): Instant {
  if (seriesStart?.kind === 'date') return toInstant(dateNamedBy(recurrenceId, local), local);
  if (!seriesStart || recurrenceId.kind === 'zoned') return toInstant(recurrenceId, local);
  const timeOfDay = recurrenceId.kind === 'date' ? seriesStart.wall - midnightOf(seriesStart.wall) : 0;
  return toInstant({ ...seriesStart, wall: recurrenceId.wall + timeOfDay }, local);
}
