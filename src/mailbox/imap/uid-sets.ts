/** Ascending UIDs as `1:4,7`, in pieces that keep a command within the 8,192 bytes of RFC 7162 section 4. */
export function uidSets(uids: readonly number[]): string[] {
  const pieces = uids.map((uid, n) => {
    if (uids[n - 1] !== uid - 1) return `,${uid}`;
    return uids[n + 1] === uid + 1 ? '' : `:${uid}`;
  });
  return pieces.join('').match(/\d.{0,7000}(?=,|$)/g) ?? [];
}
