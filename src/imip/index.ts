export { composeMail } from './compose.js';
export type { OutgoingMail } from './compose.js';
export { needsContent, planDownload } from './download-plan.js';
export { MAX_MAIL_BYTES } from './limits.js';
export { assembleMail, readPartialMail, WANTED_HEADERS } from './partial-mail.js';
export { readMail } from './read-mail.js';
export { readSource, sizeOfSource } from './sources/source.js';
export type * from './types.js';
