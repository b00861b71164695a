import { fieldsOf, type CalendarItem } from '../../ical/index.js';
import { SECOND } from '../../time/index.js';
import { removalsIn } from '../methods/cancel.js';
import { rankOf } from '../rank.js';
import { putRecord } from '../records.js';
import type { Actor, Done, Entry, Outgoing } from '../types.js';
import { viewOf } from '../view/layout.js';
import { occurrenceOf } from '../view/occurrences.js';
import { keyOfRecord } from '../view/records.js';
import { itemOf } from '../view/snapshot.js';
import type { View } from '../view/types.js';
import { cancelledItem, copiesFor, mailOf, recipientsOf, removalMail, versionMail, type Occasion } from './announce.js';
import { instanceSequence, numbered, topSequence, withOwnVersions } from './numbering.js';
import { nextStamp } from './outgoing.js';
import { planChanges, type Change } from './plan.js';

export interface Revision {
  /** All components that the entry should have. */
  readonly items: readonly CalendarItem[];
  /** For what we publish: who gets it from now on. */
  readonly audience?: readonly string[];
  readonly comment?: string;
}

/** Derives the new versions, and the mail that they call for, from the difference to what is stored. */
export function revise(entry: Entry, revision: Revision, { self, now }: Actor): Done {
  const view = viewOf(entry, self);
  const audience = revision.audience ?? entry.audience;
  const plan = planChanges(view, revision.items, JSON.stringify(audience) !== JSON.stringify(entry.audience));
  const occasion = { stamp: nextStamp(view, now), comment: revision.comment };
  if (plan.series) return withRemovalsKept(reviseSeries(view, audience, plan.series, plan.instances, occasion));
  return plan.instances.reduce<Done>(
    (done, change) => {
      const current = viewOf(done.entry, self);
      const next = withRemovalsKept(reviseInstance(current, change, { ...occasion, stamp: nextStamp(current, now) }));
      return { entry: next.entry, outgoing: [...done.outgoing, ...next.outgoing] };
    },
    { entry, outgoing: [] },
  );
}

/** A late answer from before a guest was removed must not count when they are invited again. */
function withRemovalsKept({ entry, outgoing }: Done): Done {
  const items = outgoing.flatMap(({ purpose, items }) => (purpose === 'removal' ? items : []));
  const removals = items.flatMap((item) => removalsIn(item, rankOf(item, fieldsOf(item).stamp ?? 0, 0, true)));
  return { entry: { ...entry, removals: removals.reduce(putRecord, entry.removals) }, outgoing };
}

/** Forgets the answers of guests who leave, and answers numbered so high that they would outlive a reschedule. */
function withoutVoidAnswers(view: View, change: Change, sequence: number): Entry {
  const staying = new Set(change.wanted ? fieldsOf(change.wanted).attendees.map((one) => one.address) : []);
  const listed = change.before ? fieldsOf(change.before).attendees.map((one) => one.address) : [];
  const leaving = new Set(listed.filter((address) => !staying.has(address)));
  const answers = view.entry.answers.flatMap((answer) => {
    if (change.key !== null && keyOfRecord(view, answer) !== change.key) return [answer];
    if (leaving.has(answer.guest) || (change.reschedules && answer.rank.sequence >= sequence)) return [];
    return [{ ...answer, delegatedTo: answer.delegatedTo?.filter((address) => !leaving.has(address)) }];
  });
  return { ...view.entry, answers };
}

function reviseInstance(view: View, change: Change, occasion: Occasion): Done {
  const { key, before, wanted } = change;
  const sequence = instanceSequence(view, change, view.series?.newest.rank.sequence ?? -1);
  const old = recipientsOf(view, before);
  if (!wanted) {
    const items = before ? [cancelledItem(before, sequence)] : [];
    const outgoing = items.flatMap((subject) =>
      mailOf(view, { method: 'CANCEL', purpose: 'cancellation', to: [...old.values()], subject }, items, occasion),
    );
    return { entry: withOwnVersions(view.entry, 'CANCEL', items, occasion.stamp), outgoing };
  }
  const version = numbered(view, { ...change, wanted }, sequence);
  const method = view.entry.audience ? 'PUBLISH' : 'REQUEST';
  const after = viewOf(
    withOwnVersions(withoutVoidAnswers(view, change, sequence), method, [version], occasion.stamp),
    view.self,
  );
  const occurrence = key === null ? null : occurrenceOf(after, key);
  const item = occurrence ? itemOf(after, occurrence) : version;
  const current = recipientsOf(after, item);
  const removals = [...old].flatMap(([address, mailbox]) =>
    before && !current.has(address) ? removalMail(view, mailbox, before, sequence, occasion) : [],
  );
  return {
    entry: after.entry,
    outgoing: [...removals, ...tell(after, [...current.values()], [item], old, before, occasion)],
  };
}

function reviseSeries(
  view: View,
  audience: Entry['audience'],
  series: Change,
  instances: readonly Change[],
  occasion: Occasion,
): Done {
  const { wanted } = series;
  if (!wanted) return { entry: view.entry, outgoing: [] };
  const stored = view.series?.newest.rank.sequence ?? 0;
  const sequence = series.raisesSequence ? Math.max(topSequence(view.entry) + 1, fieldsOf(wanted).sequence) : stored;
  const old = recipientsOf(view, series.before);
  // The guest of an instance alone never sees the series move, so their answer stands.
  const askedAnew = series.reschedules ? old : undefined;
  const versions = [
    numbered(view, { ...series, wanted }, sequence),
    ...instances.flatMap((one) => {
      const own = Math.max(instanceSequence(view, one, sequence), series.raisesSequence ? sequence : 0);
      return one.wanted ? [numbered(view, { ...one, wanted: one.wanted }, own, askedAnew)] : [];
    }),
  ];
  const base = { ...withoutVoidAnswers(view, series, sequence), audience };
  const removals = seriesRemovals(view, viewOf(base, view.self), series, instances, sequence, occasion);
  // A guest who keeps single instances must get them stamped later than the CANCEL of the series.
  const later = { ...occasion, stamp: occasion.stamp + (removals.length > 0 ? SECOND : 0) };
  const after = viewOf(withOwnVersions(base, audience ? 'PUBLISH' : 'REQUEST', versions, later.stamp), view.self);
  const mails = copiesFor(after).flatMap(({ to, items }) => tell(after, to, items, old, series.before, later));
  return { entry: after.entry, outgoing: [...removals, ...mails] };
}

/** Those who stay in the series learn of lost instances from its EXDATEs; everyone else needs a CANCEL. */
function seriesRemovals(
  before: View,
  after: View,
  series: Change,
  instances: readonly Change[],
  sequence: number,
  occasion: Occasion,
): Outgoing[] {
  const [wasInSeries, isInSeries] = [recipientsOf(before, series.before), recipientsOf(after, series.wanted)];
  return [series, ...instances].flatMap((change) => {
    const item = change.before;
    const staying = recipientsOf(after, change.wanted);
    const coveredBySeries = (address: string): boolean =>
      change !== series && (wasInSeries.has(address) || isInSeries.has(address));
    const own = change === series ? sequence : Math.max(sequence, instanceSequence(before, change, sequence));
    return [...recipientsOf(before, item)].flatMap(([address, mailbox]) =>
      item && !staying.has(address) && !coveredBySeries(address)
        ? removalMail(before, mailbox, item, own, occasion)
        : [],
    );
  });
}

/** Those who had the previous version are told what changed; for the others it is an invitation. */
function tell(
  view: View,
  to: readonly string[],
  items: readonly CalendarItem[],
  old: ReadonlyMap<string, string>,
  previous: CalendarItem | null,
  occasion: Occasion,
): Outgoing[] {
  const knew = (mailbox: string): boolean => old.has(mailbox.toLowerCase());
  return [
    ...versionMail(view, to.filter(knew), items, previous ?? undefined, occasion),
    ...versionMail(
      view,
      to.filter((mailbox) => !knew(mailbox)),
      items,
      undefined,
      occasion,
    ),
  ];
}
