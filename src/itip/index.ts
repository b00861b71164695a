export { cancel, edit, editFollowing, type Edit } from './acts/edit.js';
export { addOccurrence, answerRefreshes, organize } from './acts/organize.js';
export { numberProperty } from './acts/outgoing.js';
export { settleProposal, type Ruling } from './acts/proposals.js';
export { askForRefresh, counter, propose, type Aside } from './acts/propose.js';
export {
  delegate,
  giveAnswers,
  respond,
  tellBusyTimes,
  type Partstat,
  type Response,
  type Verdict,
} from './acts/respond.js';
export type { Revision } from './acts/revise.js';
export { isUs, isWithin, organizerOf } from './addresses.js';
export { emptyEntry, isKnown } from './entry.js';
export { describeProblem, messagesOf, namedOrganizer, type Extracted } from './message.js';
export { versionsOf } from './methods/versions.js';
export { compareRanks, hashOf } from './rank.js';
export { receive } from './receive.js';
export type { Decision, MessageRefusal, Outcome, Refused } from './refusals.js';
export { withVersions } from './slot.js';
export type * from './types.js';
export { unwrapUid } from './uid.js';
export { keyOfRecord, openProposals, ownAnswerFor, tookFirstOnly } from './view/answers.js';
export { basisOf, returnedKeys } from './view/basis.js';
export { guestsOf, ownAttendee, ownPartstat, type Guest } from './view/guests.js';
export { viewOf } from './view/layout.js';
export {
  extentOfView,
  findTarget,
  isSeries,
  leadOf,
  liveLayers,
  occurrenceOf,
  occurrencesIn,
  occurrencesOfLayer,
  wholeOf,
} from './view/occurrences.js';
export { answeredApart, exportedItems, itemOf, snapshotOf } from './view/snapshot.js';
export type { Layer, Occurrence, View } from './view/types.js';
