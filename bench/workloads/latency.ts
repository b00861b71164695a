import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { startDovecot } from '../../test/support/dovecot.js';
import { eventually } from '../../test/support/servers.js';
import { startSmtp } from '../../test/support/smtp.js';
import { percentile, report, rounded } from '../figures.js';
import { invitation, ROOM } from '../mails.js';
import { startDaemon } from '../processes.js';
import { openInbox } from '../programs/inbox.js';
import { install } from '../stage.js';

const MAILS = 60;
const BARE = 'bare@example.org';
/** Dovecot tells of news half a second late, so a mail that followed sooner would ride on the last one's timer. */
const PAUSE = 700;

it('latency', async () => {
  const [dovecot, smtp] = [await startDovecot(), await startSmtp()];
  const room = install({ imap: dovecot.settings(ROOM), smtp: smtp.settings, policy: { answer: 'accept-if-free' } });
  const daemon = startDaemon(room.config);
  await eventually(() => daemon.logged('watching the mailbox'), 'the daemon watches');
  const client = await openInbox(dovecot.settings(BARE));
  onTestFinished(() => client.close());
  void client.idle();

  async function answer(n: number) {
    const deadline = performance.now() + 10_000;
    while (smtp.mails.length <= n && performance.now() < deadline) await sleep(1);
    expect(String(smtp.mails[n]?.raw)).toMatch(new RegExp(`has accepted this event.\\s+Meeting invitation-${n}\\s`));
  }

  async function delay(user: string, n: number, effect: Promise<unknown>) {
    dovecot.deliver(user, [invitation(n)]);
    const delivered = performance.now();
    await effect;
    return performance.now() - delivered;
  }

  const [answered, noticed]: number[][] = [[], []];
  for (let n = 0; n < MAILS; n++) {
    await sleep(PAUSE);
    const [ours, bare] = await Promise.all([delay(ROOM, n, answer(n)), delay(BARE, n, once(client, 'exists'))]);
    answered.push(ours);
    noticed.push(bare);
  }
  const beside = (share: number) =>
    `${rounded(percentile(answered, share))} ms beside ${rounded(percentile(noticed, share))} ms`;
  report(
    'delivery to answer, ms more than a bare IDLE client needs to notice',
    percentile(answered, 0.95) - percentile(noticed, 0.95),
    { atMost: 50 },
    `95th percentile ${beside(0.95)}; median ${beside(0.5)}; slowest ${beside(1)}`,
  );
});
