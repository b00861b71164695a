import { setTimeout as sleep } from 'node:timers/promises';
import { openAgent, type Account, type Agent } from '../src/index.js';
import type { Stored } from './audit.js';

const ALL_TIME = { from: '2000-01-01', to: '2999-01-01' };

async function ofEveryAccount<T>(agent: Agent, read: (account: Account) => Promise<T[]>): Promise<T[]> {
  return (await Promise.all(agent.accounts.map(read))).flat();
}

async function occurrencesOf(account: Account) {
  return (await account.agenda(ALL_TIME)).map(({ uid, partstat, start, end }) => ({
    uid,
    partstat,
    room: account.address,
    start: Date.parse(start),
    end: Date.parse(end),
  }));
}

/** Mail whose sender was killed before it wrote the result down is still queued, though it has arrived. */
export async function awaitEmptyOutbox(configPath: string, seconds: number): Promise<void> {
  const agent = await openAgent(configPath);
  const queued = () => ofEveryAccount(agent, (account) => account.outbox({ state: 'queued', limit: 1 }));
  for (let waited = 0; waited < seconds && (await queued()).length > 0; waited++) await sleep(1000);
  await agent.close();
}

export async function readStore(configPath: string): Promise<Stored> {
  const agent = await openAgent(configPath);
  const stored = {
    occurrences: await ofEveryAccount(agent, occurrencesOf),
    applied: await ofEveryAccount(agent, (account) => account.log({ outcome: 'applied' })),
    outbox: await ofEveryAccount(agent, (account) => account.outbox()),
  };
  await agent.close();
  return stored;
}
