import { createRequire } from 'node:module';
import type * as Kysely from 'kysely';

/** The CommonJS build loads in half the time of the ES module, and every command pays for it. */
export const kysely = createRequire(import.meta.url)('kysely') as typeof Kysely;

export const { sql } = kysely;
