/** Bytes. `live` is the heap and the buffers that a full collection leaves. */
export interface Reading {
  readonly live: number;
  readonly resident: number;
}

const ALLOWED_GROWTH: Reading = { live: 1.05, resident: 1.25 };

/** Peaks are compared, because the caches fill and empty in turns. The first third is their warm-up. */
export function judgeMemory(readings: readonly Reading[]) {
  const third = Math.floor(readings.length / 3);
  return (['live', 'resident'] as const).map((kind) => {
    const peak = (some: readonly Reading[]) => Math.max(...some.map((reading) => reading[kind]));
    const [middle, last] = [peak(readings.slice(third, -third)), peak(readings.slice(-third))];
    const [from, to] = [middle, last].map((bytes) => (bytes / 2 ** 20).toFixed(1));
    return { flat: last <= middle * ALLOWED_GROWTH[kind], text: `${kind} ${from} MB, then ${to} MB` };
  });
}
