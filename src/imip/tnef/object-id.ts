import type { Wall } from '../../time/index.js';
import { Cursor, TnefError } from './cursor.js';
import type { Properties } from './properties.js';

export interface ObjectId {
  readonly uid: string;
  /** Midnight of the original day, if the message is about one instance. */
  readonly instanceDay: Wall | null;
}

const WRAPPED_UID = 'vCal-Uid\x01\0\0\0';
const [DATE_START, DATE_END, SIZE_START] = [16, 20, 36];

/** Reads PidLidGlobalObjectId (MS-OXOCAL 2.2.1.27) into the UID that Exchange would write in iCalendar. */
export function objectIdOf(properties: Properties): ObjectId {
  const bytes = properties.binary('globalObjectId') ?? properties.binary('cleanGlobalObjectId');
  if (!bytes) throw new TnefError('it has no global object id');
  const cursor = new Cursor(bytes, 'its global object id');
  cursor.skip(SIZE_START);
  const data = cursor.bytes(cursor.uint32()).toString('utf8');
  const inner = data.startsWith(WRAPPED_UID) ? data.slice(WRAPPED_UID.length).split('\0', 1)[0] : '';
  const uid = inner || Buffer.from(bytes).fill(0, DATE_START, DATE_END).toString('hex').toUpperCase();
  return { uid, instanceDay: readDay(bytes.subarray(DATE_START, DATE_END)) };
}

function readDay(bytes: Buffer): Wall | null {
  const [year, month, day] = [bytes.readUInt16BE(0), bytes.readUInt8(2), bytes.readUInt8(3)];
  if (year === 0) return null;
  const date = new Date(Date.UTC(year, month - 1, day));
  if (year > 9999 || date.getUTCFullYear() !== year || date.getUTCDate() !== day) {
    throw new TnefError('its global object id names an impossible day');
  }
  return date.getTime();
}
