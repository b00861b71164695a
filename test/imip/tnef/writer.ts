/** Writes just enough of MS-OXTNEF and MS-OXOCAL to make test inputs. */

const EPOCH = Date.UTC(1601, 0, 1);
const SETS = { appointment: '0220060000000000c000000000000046', meeting: '90dad86e0b451b1098da00aa003f1305' };

const join = (...parts: (Buffer | Buffer[])[]) => Buffer.concat(parts.flat());
export const u16 = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
export const u32 = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
const padded = (bytes: Buffer) => join(bytes, Buffer.alloc(-bytes.length & 3));
const minutes = (wall: string) => (Date.parse(`${wall.includes('T') ? wall : `${wall}T00:00`}Z`) - EPOCH) / 60_000;

/** An array of numbers is text in the message's code page. */
type Value = string | number | boolean | Date | Buffer | number[];

function encode(value: Value): [type: number, bytes: Buffer] {
  const counted = (bytes: Buffer) => join(u32(1, bytes.length), padded(bytes));
  if (typeof value === 'string') return [0x1f, counted(Buffer.from(`${value}\0`, 'utf16le'))];
  if (typeof value === 'number') return [0x03, u32(value)];
  if (typeof value === 'boolean') return [0x0b, u32(Number(value))];
  if (Array.isArray(value)) return [0x1e, counted(Buffer.from([...value, 0]))];
  if (value instanceof Date) return [0x40, Buffer.from(BigUint64Array.of(BigInt(+value - EPOCH) * 10_000n).buffer)];
  return [0x102, counted(value)];
}

export function tagged(tag: number, value: Value) {
  const [type, bytes] = encode(value);
  return join(u16(type, tag), bytes);
}

export function named(set: keyof typeof SETS, id: number, value: Value) {
  const [type, bytes] = encode(value);
  return join(u16(type, 0x8000), Buffer.from(SETS[set], 'hex'), u32(0, id), bytes);
}

export function attribute(id: number, bytes: Buffer, level = 1) {
  return join(Buffer.of(level), u32(id, bytes.length), bytes, u16(bytes.reduce((sum, byte) => sum + byte, 0)));
}

const list = (properties: Buffer[]) => join(u32(properties.length), properties);
export const recipientTable = (...rows: Buffer[][]) => attribute(0x69004, join(u32(rows.length), rows.map(list)));

export function tnef(messageClass: string, properties: Buffer[], ...attributes: Buffer[]) {
  return join(
    u32(0x223e9f78),
    u16(1),
    attribute(0x78008, Buffer.from(`${messageClass}\0`)),
    attribute(0x69003, list(properties)),
    attributes,
  );
}

export function objectId(data: Buffer, [year, month, day] = [0, 0, 0]) {
  const head = Buffer.from('040000008200e00074c5b7101a82e008', 'hex');
  return join(head, Buffer.of(year >> 8, year & 0xff, month, day), Buffer.alloc(16), u32(data.length), data);
}

export const wrappedUid = (uid: string) => Buffer.from(`vCal-Uid\x01\0\0\0${uid}\0`);

const [BIASES, OCTOBER, MARCH] = [u32(-60, 0, -60), u16(0, 10, 0, 5, 3, 0, 0, 0), u16(0, 3, 0, 5, 2, 0, 0, 0)];
export const BERLIN_STRUCT = join(BIASES, u16(0), OCTOBER, u16(0), MARCH);
export const BERLIN_DEFINITION = join(
  u16(0x0102, 52, 2, 23),
  Buffer.from('W. Europe Standard Time', 'utf16le'),
  u16(1, 0x0102, 0x3e, 2, 1601),
  Buffer.alloc(14),
  [BIASES, OCTOBER, MARCH],
);

export interface Pattern {
  frequency?: number;
  type: number;
  calendar?: number;
  period: number;
  specific: number[];
  first: string;
  count?: number;
  last?: string;
  offsets?: [number, number];
  deleted?: string[];
  changed?: { original: string; start: string; end: string; subject: string }[];
}

export function recurrence({ changed = [], deleted = [], offsets = [600, 660], ...pattern }: Pattern) {
  const removed = [...deleted, ...changed.map(({ original }) => original.slice(0, 10))];
  const times = (one: (typeof changed)[number]) => u32(...[one.start, one.end, one.original].map(minutes));
  return join(
    u16(0x3004, 0x3004, pattern.frequency ?? 0x200c, pattern.type, pattern.calendar ?? 0),
    u32(0, pattern.period, 0, ...pattern.specific),
    u32(pattern.count ? 0x2022 : pattern.last ? 0x2021 : 0x2023, pattern.count ?? 10, 0),
    u32(removed.length, ...removed.map(minutes)),
    u32(changed.length, ...changed.map(({ start }) => minutes(start.slice(0, 10)))),
    u32(minutes(pattern.first), pattern.last ? minutes(pattern.last) : 0x5ae980df, 0x3006, 0x3009, ...offsets),
    u16(changed.length),
    changed.map((one) => join(times(one), u16(0x21, 2, 1), Buffer.from('?'), u32(0))),
    u32(0),
    changed.map((one) =>
      join(u32(4, 0, 0), times(one), u16(one.subject.length), Buffer.from(one.subject, 'utf16le'), u32(0)),
    ),
    u32(0),
  );
}

export const storedRtf = (rtf: string) =>
  join(u32(rtf.length + 12, rtf.length), Buffer.from('MELA'), u32(0), Buffer.from(rtf, 'latin1'));

/** `{\rtf1\ansi Hahaha}`: 11 bytes of the preset, four literals, a reference that overlaps itself, and the end. */
export const COMPRESSED_RTF = join(
  u32(27, 19),
  Buffer.from('LZFu'),
  u32(0),
  Buffer.from('\xa1\x00\x09 Hah\x0d\xc1}\x0e\x20', 'latin1'),
);
