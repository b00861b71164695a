const MAX_CHARACTERS = 2_000_000;

/** A memo by text that starts afresh when its keys grow too large, since senders choose them. */
export function boundedCache<Value>(): (key: string, compute: () => Value) => Value {
  const values = new Map<string, Value>();
  let characters = 0;
  return (key, compute) => {
    const known = values.get(key);
    if (known !== undefined) return known;
    const value = compute();
    characters += key.length;
    if (characters > MAX_CHARACTERS) {
      values.clear();
      characters = key.length;
    }
    // A copy, because a slice would keep the whole input alive.
    values.set(structuredClone(key), value);
    return value;
  };
}
