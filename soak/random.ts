import { createHash } from 'node:crypto';

export type Random = ReturnType<typeof seeded>;

export function seeded(seed: string) {
  let draws = 0;
  const below = (limit: number) => createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() % limit;
  return {
    below,
    pick: <T>(values: readonly T[]) => values[below(values.length)],
    shuffled: <T>(values: readonly T[]) =>
      values
        .map((value) => ({ value, rank: below(2 ** 32) }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ value }) => value),
  };
}
