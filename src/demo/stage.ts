import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { type Account, type Agent, type Log, openAgent } from '../agent/index.js';
import { startDaemon } from '../daemon/index.js';
import { type Mailbox, startMailbox, startRelay } from './servers.js';

const timezone = 'Europe/Berlin';
const US = { address: 'alex@example.org', name: 'Alex Kim', timezone };
const ANN = { address: 'ann@example.com', name: 'Ann Lee', timezone };
const BEN = { address: 'ben@example.net', name: 'Ben Okoro', timezone };

/** Our account under the real daemon, and two other people who reach it only by mail. */
export interface Stage {
  readonly us: Account;
  readonly ann: Account;
  readonly ben: Account;
  readonly mailbox: Mailbox;
  readonly smtpPort: number;
  readonly configPath: string;
}

type Defer = (cleanUp: () => Promise<void>) => void;

/** Sets everything up, runs `play`, and takes down whatever was started, however it ends. */
export async function onStage(log: Log, play: (stage: Stage) => Promise<void>): Promise<void> {
  const cleanUps: (() => Promise<void>)[] = [];
  try {
    await play(await setUp(log, (cleanUp) => cleanUps.unshift(cleanUp)));
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

async function setUp(log: Log, defer: Defer): Promise<Stage> {
  const folder = await mkdtemp(join(tmpdir(), 'rsvpd-demo-'));
  defer(() => rm(folder, { recursive: true, force: true }));
  const mailbox = await startMailbox(US.address);
  defer(mailbox.close);
  const relay = await startRelay((recipient, mail) => route(recipient, mail, mailbox, others));
  defer(relay.close);
  const smtp = relay.settings;

  const others = await openAgent({ store: ':memory:', accounts: [ANN, BEN].map((one) => ({ ...one, smtp })) }, { log });
  defer(() => others.close());

  const configPath = join(folder, 'rsvpd.yaml');
  const imap = { ...mailbox.settings, backlog: 'answer' };
  const account = { ...US, imap, smtp, policy: { answer: 'accept-if-free', from: ['example.com'] } };
  await writeFile(configPath, stringify({ store: './rsvpd.db', accounts: [account] }), { mode: 0o600 });
  const agent = await openAgent(configPath, { log });
  defer(() => agent.close());
  const daemon = await startDaemon(agent);
  defer(() => daemon.stop());

  const [ann, ben] = [others.account(ANN.address), others.account(BEN.address)];
  return { us: agent.account(), ann, ben, mailbox, smtpPort: smtp.port, configPath };
}

/** Mail for anyone outside the story is accepted and goes nowhere. */
async function route(recipient: string, mail: Buffer, mailbox: Mailbox, others: Agent): Promise<void> {
  if (recipient === US.address) return mailbox.deliver(mail);
  await others.accounts.find(({ address }) => address === recipient)?.ingest([{ name: 'SMTP', content: mail }]);
}
