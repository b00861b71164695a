import type { HttpConfig } from '../../config/index.js';
import { runtimeOf, type Agent } from '../agent.js';
import { RsvpdError } from '../errors.js';
import type { Scope } from '../runtime.js';

const EVERY_INTERFACE = ['0.0.0.0', '::'];

/** The address under which a server with these settings is reached. */
export function siteOf({ host, port, publicUrl }: Pick<HttpConfig, 'host' | 'port' | 'publicUrl'>): string {
  const name = EVERY_INTERFACE.includes(host) ? 'localhost' : host;
  return publicUrl ?? `http://${name.includes(':') ? `[${name}]` : name}:${port}`;
}

/** The account with this address or alias, in the configuration of this moment. */
export function scopeOf(agent: Agent, address: string): Scope {
  const runtime = runtimeOf(agent);
  const wanted = address.toLowerCase();
  const account = runtime.config.accounts.find((one) => one.address === wanted || one.aliases.includes(wanted));
  if (!account) throw new RsvpdError('not-found', `there is no account ${address}`, 'address');
  return { runtime, account };
}
