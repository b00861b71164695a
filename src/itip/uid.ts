/** A global object id (MS-OXOCAL 2.2.1.27) whose data is "vCal-Uid", the number 1, and a foreign UID. */
const WRAPPED = /^040000008200E00074C5B7101A82E008[0-9A-F]{48}7643616C2D55696401000000((?:[0-9A-F]{2})+)$/i;

/** The UID inside Exchange's wrapping, or the UID itself. */
export function unwrapUid(uid: string): string {
  const inner = WRAPPED.exec(uid)?.[1];
  return (inner && Buffer.from(inner, 'hex').toString().split('\0')[0]) || uid;
}
