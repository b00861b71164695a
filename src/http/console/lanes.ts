export interface Extent {
  readonly from: number;
  readonly to: number;
}

export interface Lane {
  readonly lane: number;
  /** How many lanes it and all that it touches, also through others, need. */
  readonly lanes: number;
  /** How many it may fill, since those beside it are empty. */
  readonly spread: number;
}

/** Puts things that overlap side by side. They come back by start, the longer first. */
export function inLanes<Thing extends Extent>(things: readonly Thing[]): (Thing & Lane)[] {
  const clusters: Thing[][] = [];
  let end = -Infinity;
  for (const thing of things.toSorted((a, b) => a.from - b.from || b.to - a.to)) {
    if (thing.from >= end) clusters.push([]);
    clusters.at(-1)?.push(thing);
    end = Math.max(end, thing.to);
  }
  return clusters.flatMap(arrange);
}

function arrange<Thing extends Extent>(cluster: readonly Thing[]): (Thing & Lane)[] {
  const ends: number[] = [];
  const placed = cluster.map((thing) => {
    const free = ends.findIndex((end) => end <= thing.from);
    const lane = free < 0 ? ends.length : free;
    ends[lane] = thing.to;
    return { ...thing, lane };
  });
  return placed.map((one) => {
    const beside = placed.filter((other) => other.lane > one.lane && other.from < one.to && one.from < other.to);
    const limit = Math.min(ends.length, ...beside.map(({ lane }) => lane));
    return { ...one, lanes: ends.length, spread: limit - one.lane };
  });
}
