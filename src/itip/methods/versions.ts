import { fieldsOf } from '../../ical/index.js';
import { formatInstant } from '../../time/index.js';
import type { Hearing } from '../authority.js';
import { compareRanks, rankItems } from '../rank.js';
import { applied, decideEach, refused, type Decision } from '../refusals.js';
import { withVersions } from '../slot.js';
import type { Entry, Message, Rank, Version } from '../types.js';
import { viewOf } from '../view/layout.js';
import type { Layer, View } from '../view/types.js';

export function versionsOf(message: Message): Version[] {
  const { method, origin, sender, messageId = null, backlog = false } = message;
  return rankItems(message).map((ranked) => ({ ...ranked, method, origin, sender, messageId, backlog }));
}

/** Merges an organizer's message whose authority is settled, and says how it compares with what was known. */
export function mergeVersions(entry: Entry, hearing: Hearing): Decision {
  const { message, self, approved } = hearing;
  const before = viewOf(entry, self);
  const versions = versionsOf(message).map((version) => (approved ? lifted(before, version) : version));
  // A file has no date of its own, so reading it again must not count as a new version.
  const fresh = message.origin === 'owner' ? versions.filter((version) => !isCopy(before, version)) : versions;
  return judgeVersions(entry, withVersions(entry, fresh, message.partial), hearing, versions);
}

export function judgeVersions(
  before: Entry,
  after: Entry,
  { message, self }: Hearing,
  versions = versionsOf(message),
): Decision {
  const [old, merged] = [viewOf(before, self), viewOf(after, self)];
  return decideEach(after, versions, (_, version) => compare(old, merged, version));
}

/** The layer that a version competes in, hidden or not. */
function layerFor(view: View, version: Version): Layer | undefined {
  const { recurrenceId, range } = fieldsOf(version.item);
  if (!recurrenceId) return view.series ?? undefined;
  const key = view.keyOf(recurrenceId);
  const matches = (layer: Layer | undefined): boolean => layer?.key === key && layer.range === range;
  return (
    [view.instances.get(key)].find(matches) ??
    view.ranges.find(matches) ??
    view.hidden.find(({ layer }) => matches(layer))?.layer
  );
}

function isCopy(view: View, version: Version): boolean {
  return layerFor(view, version)?.newest.rank.hash === version.rank.hash;
}

function isNumberedTooLow(rank: Rank, newest: Rank): boolean {
  return rank.sequence < newest.sequence && rank.stamp > newest.stamp;
}

/** The owner's approval lets a later message with too low a number compete at the stored one. */
function lifted(view: View, version: Version): Version {
  const newest = layerFor(view, version)?.newest.rank;
  return newest && isNumberedTooLow(version.rank, newest)
    ? { ...version, rank: { ...version.rank, sequence: newest.sequence } }
    : version;
}

function compare(before: View, after: View, version: Version): Decision {
  const { entry } = after;
  const { rank } = version;
  if (isCopy(before, version)) return refused(entry, 'known-already', 'this version is already known');
  const layer = layerFor(after, version);
  const newest = layer?.newest.rank ?? rank;
  if (isNumberedTooLow(rank, newest)) {
    const reason = `it is stamped later than the stored version, but its SEQUENCE ${rank.sequence} is below ${newest.sequence}`;
    return refused(entry, 'lower-sequence', reason);
  }
  if (compareRanks(newest, rank) > 0) return superseded(entry, newest);
  const hider = after.hidden.find((one) => one.layer === layer)?.by;
  if (hider) return refused(entry, 'newer-known', 'a newer version of the series has replaced this instance');
  if (layer?.cancelled && !layer.newest.schedule.cancelled) {
    return refused(entry, 'newer-known', 'the series was cancelled after this instance was sent');
  }
  return applied(entry);
}

export function superseded(entry: Entry, newest: Rank): Decision {
  const what = newest.cancel ? 'cancellation' : 'version';
  const reason = `a newer ${what} is known (SEQUENCE ${newest.sequence}, stamped ${formatInstant(newest.stamp)})`;
  return refused(entry, 'newer-known', reason);
}
