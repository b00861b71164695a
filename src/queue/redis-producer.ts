import { createHash } from 'node:crypto';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { withDeadline } from './deadline.js';

export const PREFIX = 'rsvpd';

const PATIENCE_MS = 3000;

export interface JobData {
  readonly key: string;
}

interface Link {
  readonly redis: Redis;
  readonly ready: Promise<void>;
  readonly queues: Map<string, Queue<JobData>>;
  /** ioredis rejects with "Connection is closed" and tells the reason only in an event. */
  fault?: Error;
}

const ignore = (): void => undefined;

function connect(url: string): Link {
  // With its default of reconnecting, `add` would hang for as long as Redis is down.
  const redis = new Redis(url, { lazyConnect: true, retryStrategy: null, disconnectTimeout: 100 });
  const link: Link = { redis, ready: redis.connect(), queues: new Map() };
  redis.on('error', (error) => (link.fault ??= error));
  return link;
}

async function addTo({ redis, ready, queues }: Link, kind: string, keys: readonly string[]): Promise<void> {
  await ready;
  const queue =
    queues.get(kind) ??
    new Queue<JobData>(kind, {
      connection: redis,
      prefix: PREFIX,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    }).on('error', ignore);
  queues.set(kind, queue);
  const idOf = (key: string): string => createHash('sha256').update(key).digest('base64url');
  await queue.addBulk(
    keys.map((key) => ({
      name: kind,
      data: { key },
      opts: { deduplication: { id: idOf(key), keepLastIfActive: true } },
    })),
  );
}

/** Hands jobs to Redis over a connection that is made when needed, and dropped at its first fault. */
export class RedisProducer {
  private link: Link | null = null;

  constructor(private readonly url: string) {}

  async add(kind: string, keys: readonly string[]): Promise<void> {
    if (keys.length === 0) return;
    if (this.link?.redis.status === 'end') this.close();
    const link = (this.link ??= connect(this.url));
    try {
      await withDeadline(addTo(link, kind, keys), PATIENCE_MS);
    } catch (error) {
      if (this.link === link) this.close();
      const { message, code } = (link.fault ?? error) as NodeJS.ErrnoException;
      // eslint-disable-next-line preserve-caught-error -- the error of a refused AUTH holds the password
      throw new Error(`Redis at ${new URL(this.url).host} failed: ${message || code}`);
    }
  }

  close(): void {
    this.link?.redis.disconnect();
    this.link = null;
  }
}
