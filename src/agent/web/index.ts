/* What the HTTP door needs beyond the library. It is apart from ../index.ts to stay out of a command's start-up. */
export { unwrapUid } from '../../itip/index.js';
export { DAY, HOUR, MINUTE } from '../../time/index.js';
export { scopeOf } from '../agent.js';
export * from '../feeds.js';
export { invalid } from '../input.js';
export { agendaPage, CURSOR } from './agenda-page.js';
export { boundBasicExport, boundBusyTimes, boundInspection } from './bounds.js';
export { once } from './once.js';
export { isSameSecret, newSecret, sign } from './secrets.js';
export { beginSession, endSession, isSession, SESSION_LENGTH, type Credential } from './sessions.js';
export { siteOf } from './site.js';
export { requireEntry, subjectOf, type Subject } from './subject.js';
