type Target = { atLeast: number } | { atMost: number };

const ROUNDS = 3;

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

/** Measures several times, and gives the median of each figure. Take a ratio within a round: the machine drifts. */
export async function medians<Name extends string>(measure: () => Promise<Record<Name, number>>, rounds = ROUNDS) {
  const results: Record<Name, number>[] = [];
  while (results.length < rounds) results.push(await measure());
  const medianOf = (name: Name) =>
    percentile(
      results.map((result) => result[name]),
      0.5,
    );
  return Object.fromEntries(Object.keys(results[0]).map((name) => [name, medianOf(name as Name)]));
}

export function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** Prints a figure. A missed target does not fail the run; only work that was not done does. */
export function report(what: string, value: number, target: Target | null, details: string): void {
  const [met, aim] = judged(value, target);
  console.log(`${(met ? 'ok' : aim && 'SHORT').padEnd(6)}${what}: ${rounded(value)}${aim}\n      ${details}`);
}

function judged(value: number, target: Target | null): [met: boolean, aim: string] {
  if (!target) return [false, ''];
  return 'atLeast' in target
    ? [value >= target.atLeast, ` (target: at least ${target.atLeast})`]
    : [value <= target.atMost, ` (target: at most ${target.atMost})`];
}
