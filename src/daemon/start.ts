import { runtimeOf, type Agent } from '../agent/index.js';
import type { Role } from '../agent/services.js';
import type { Config } from '../config/index.js';

export interface DaemonOptions {
  /** A poller reads mailboxes and a sender empties the outbox. By default the daemon is both. */
  readonly role?: Role;
}

export interface Daemon {
  readonly httpUrl: string | null;
  /** Adds, changes and removes accounts and webhooks. `store` and `queue` stay as they are. */
  reload(config: Config): Promise<void>;
  /** Finishes the mail that is on its way and frees the mailboxes. The agent stays open. */
  stop(): Promise<void>;
}

/** Watches the agent's mailboxes and delivers its mail until it is stopped. */
export async function startDaemon(agent: Agent, { role }: DaemonOptions = {}): Promise<Daemon> {
  const { startServices } = await import('../agent/services.js');
  const services = await startServices(runtimeOf(agent), role);
  return {
    httpUrl: null,
    reload: (config) => services.reconfigure(config),
    stop: () => services.stop(),
  };
}
