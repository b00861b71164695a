import { DAY, toInstant, wallAt, type Instant, type Time, type Wall, type ZoneId } from '../../time/index.js';

const midnightOf = (wall: Wall): Wall => Math.floor(wall / DAY) * DAY;

/** The start of the occurrence that a RECURRENCE-ID names, whatever type it was written in. */
export function keyOf(recurrenceId: Time, seriesStart: Time | null, local: ZoneId): Instant {
  if (!seriesStart) return toInstant(recurrenceId, local);
  if (seriesStart.kind === 'date') return toInstant({ kind: 'date', wall: dateOf(recurrenceId, local) }, local);
  if (recurrenceId.kind === 'zoned') return toInstant(recurrenceId, local);
  const timeOfDay = recurrenceId.kind === 'date' ? seriesStart.wall - midnightOf(seriesStart.wall) : 0;
  return toInstant({ ...seriesStart, wall: recurrenceId.wall + timeOfDay }, local);
}

/** Exchange names a day by its midnight in the organizer's zone, sometimes converted to UTC. */
function dateOf(time: Time, local: ZoneId): Wall {
  if (time.kind !== 'zoned' || time.zone !== 'UTC' || time.wall === midnightOf(time.wall)) return midnightOf(time.wall);
  const here = wallAt(time.wall, local);
  return here === midnightOf(here) ? here : midnightOf(time.wall + DAY / 2);
}
