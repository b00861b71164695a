/* What the use cases take and return. The command line, the HTTP API and the library all speak it, and all of it is public. */
export type * from './types/account.js';
export type * from './types/inputs.js';
export type * from './types/results.js';
