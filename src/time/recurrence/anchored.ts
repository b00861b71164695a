import { DAY, LAST_WALL, dayOf } from '../calendar.js';
import { toInstant } from '../times.js';
import type { Instant, Rule, Time, Wall, ZoneId } from '../types.js';
import { earliestWall, instantAt, latestWall } from '../zones/offsets.js';
import { lastWallByCount, type Counter } from './count.js';
import { patternOf, type Pattern } from './pattern.js';
import { indexAfter, strideOf, wallOfIndex, type Stride } from './stride.js';

/** A rule with its start and its end, in the wall time of its series. */
export interface Anchored {
  readonly rule: Rule;
  readonly start: Time;
  readonly zone: ZoneId;
  readonly stride: Stride | null;
  /** The rule gives only later times. */
  readonly after: Wall;
  /** It gives no later time. */
  readonly last: Wall;
  /** UNTIL as an instant, which around a change of the clock ends the rule before `last`. */
  readonly until: Instant;
  /** Where COUNT cannot be turned into `last` by arithmetic. */
  readonly counter: Counter | null;
}

function lastWallByUntil(until: Time | undefined, zone: ZoneId): Wall {
  if (!until) return LAST_WALL;
  if (until.kind === 'zoned') return latestWall(toInstant(until, zone), zone);
  return until.kind === 'date' ? until.wall + DAY - 1 : until.wall;
}

/** DTSTART is an RRULE's first occurrence whether it fits or not. An EXRULE has it only if it fits. */
export function anchor(rule: Rule, start: Time, zone: ZoneId, role: 'RRULE' | 'EXRULE'): Anchored {
  const after = role === 'RRULE' ? start.wall : start.wall - 1;
  const count = (rule.count ?? Infinity) - (role === 'RRULE' ? 1 : 0);
  const stride = strideOf(rule, start);
  const isCounted = count !== Infinity;
  const byCount = stride && isCounted ? wallOfIndex(stride, indexAfter(stride, after) + count - 1) : Infinity;
  return {
    rule,
    start,
    zone,
    stride,
    after,
    last: Math.min(lastWallByUntil(rule.until, zone), byCount, LAST_WALL),
    until: rule.until?.kind === 'zoned' ? toInstant(rule.until, zone) : Infinity,
    counter: isCounted && !stride ? lastWallByCount(after, count) : null,
  };
}

export function isWithinUntil({ until, zone }: Anchored, wall: Wall): boolean {
  return wall < until - DAY || instantAt(wall, zone) <= until;
}

export function endlessPatternOf({ rule, start }: Anchored): Pattern {
  return patternOf(rule, start.wall, start.kind === 'date');
}

/** Made for each expansion and not kept with the series: a dense pattern holds every second of a day. */
export function boundedPatternOf(anchored: Anchored): Pattern {
  const { after, counter, until, zone } = anchored;
  const pattern = endlessPatternOf(anchored);
  return (firstDay, lastDay) => {
    const last = Math.min(anchored.last, counter?.(pattern, Math.min(lastDay * DAY, anchored.last)) ?? Infinity);
    const [from, through] = [Math.max(firstDay, dayOf(after)), Math.min(lastDay, dayOf(last))];
    if (from > through) return [];
    const surelyBeforeEnd = Math.min(last, earliestWall(until, zone));
    const isInside = (wall: Wall): boolean => wall > after && wall <= last && isWithinUntil(anchored, wall);
    return pattern(from, through)
      .map((found) => {
        const midnight = found.day * DAY;
        if (midnight > after && midnight + DAY <= surelyBeforeEnd) return found;
        return { day: found.day, times: found.times.filter((time) => isInside(midnight + time)) };
      })
      .filter(({ times }) => times.length > 0);
  };
}
