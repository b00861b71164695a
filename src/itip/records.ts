import { targetName } from './entry.js';
import type { GuestRecord } from './types.js';

interface Register {
  readonly find: <Kept extends GuestRecord>(records: readonly Kept[], like: GuestRecord) => Kept | undefined;
  readonly put: <Kept extends GuestRecord>(records: readonly Kept[], record: Kept) => readonly Kept[];
}

/** Lists with one record for each name. A list hands its index on to the next, since one message may put thousands. */
function registerBy(nameOf: (record: GuestRecord) => string): Register {
  const indexes = new WeakMap<readonly GuestRecord[], Map<string, number>>();
  const indexOf = (records: readonly GuestRecord[]): Map<string, number> => {
    const index = indexes.get(records) ?? new Map(records.map((record, position) => [nameOf(record), position]));
    indexes.set(records, index);
    return index;
  };
  return {
    find: (records, like) => records[indexOf(records).get(nameOf(like)) ?? records.length],
    put: (records, record) => {
      const [index, name] = [indexOf(records), nameOf(record)];
      const position = index.get(name) ?? records.length;
      const next = records.toSpliced(position, 1, record);
      indexes.delete(records);
      indexes.set(next, index.set(name, position));
      return next;
    },
  };
}

/** Each guest has one record for each target. */
export const { find: findRecord, put: putRecord } = registerBy((record) => `${record.guest} ${targetName(record)}`);

/** Our answer is one answer, whichever of our addresses gave it. */
export const { find: findOwnAnswer, put: putOwnAnswer } = registerBy(targetName);
