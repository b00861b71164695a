import type { FetchMessageObject, FetchQueryObject } from 'imapflow';
import { reasonOf } from '../reason.js';
import { ImapBusy, ImapRefusal } from './errors.js';
import type { ImapSession } from './session.js';
import { structureOf, type MailPart } from './structure.js';

export interface Sections {
  readonly header: Buffer;
  /** Still transfer-encoded, by path. */
  readonly parts: ReadonlyMap<string, Buffer>;
}

/** Beyond this many failed commands, the fault is the server's and not a few mails'. */
const MAX_FAILURES = 200;

/**
 * Fetches from the open folder, many mails in one command. A mail that the server cannot hand over is missing
 * from a result and does not keep the others back.
 */
export class Fetcher {
  /** The server's words about single mails. */
  readonly faults = new Map<number, string>();
  private failures = 0;

  constructor(
    private readonly session: ImapSession,
    private readonly folder: { readonly path: string; readonly uidValidity: string },
  ) {}

  /** What `judge` makes of each structure that is sound. */
  structures<T>(uids: readonly number[], judge: (structure: MailPart) => T): Promise<Map<number, T>> {
    return this.collect(uids, { bodyStructure: true }, ({ bodyStructure }) => {
      const structure = structureOf(bodyStructure);
      return structure && judge(structure);
    });
  }

  sizes(uids: readonly number[]): Promise<Map<number, number>> {
    return this.collect(uids, { size: true }, (mail) => mail.size);
  }

  arrivals(uids: readonly number[]): Promise<Map<number, number>> {
    return this.collect(uids, { internalDate: true }, ({ internalDate }) =>
      internalDate instanceof Date ? internalDate.getTime() : null,
    );
  }

  sections(
    uids: readonly number[],
    headerNames: readonly string[],
    paths: readonly string[],
  ): Promise<Map<number, Sections>> {
    return this.collect(uids, { headers: [...headerNames], bodyParts: [...paths] }, ({ headers, bodyParts }) =>
      headers ? { header: headers, parts: bodyParts ?? new Map<string, Buffer>() } : null,
    );
  }

  /** Whole mails, cut after `maxLength` bytes if that is given. */
  sources(uids: readonly number[], maxLength?: number): Promise<Map<number, Buffer>> {
    return this.collect(uids, { source: maxLength ? { maxLength } : true }, ({ source }) =>
      source?.length ? source : null,
    );
  }

  private async collect<T>(
    uids: readonly number[],
    query: FetchQueryObject,
    read: (mail: FetchMessageObject) => T | null | undefined,
  ): Promise<Map<number, T>> {
    const found = new Map<number, T>();
    await this.fetchAroundFaults(uids, query, (mail) => {
      const value = read(mail);
      // Another client's change of flags comes as one more response, without the data.
      if (value !== null && value !== undefined) found.set(mail.uid, value);
    });
    return found;
  }

  private async fetchAroundFaults(
    uids: readonly number[],
    query: FetchQueryObject,
    take: (mail: FetchMessageObject) => void,
  ): Promise<void> {
    const [first] = uids;
    if (first === undefined) return;
    try {
      await this.session.fetch(uids, query, take);
    } catch (error) {
      if (error instanceof ImapBusy || ++this.failures > MAX_FAILURES) throw error;
      if (!(error instanceof ImapRefusal)) await this.session.revive(this.folder.path, this.folder.uidValidity);
      if (uids.length === 1) return void this.faults.set(first, reasonOf(error));
      const half = uids.length >> 1;
      await this.fetchAroundFaults(uids.slice(0, half), query, take);
      await this.fetchAroundFaults(uids.slice(half), query, take);
    }
  }
}
