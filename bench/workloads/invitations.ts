import { it } from 'vitest';
import { medians, report, rounded } from '../figures.js';
import { invitation, times } from '../mails.js';
import { fillMailbox } from '../stage.js';

const COUNT = 5000;

it('invitations', async () => {
  const mails = times(COUNT, (n) => invitation(n, { weekly: n % 5 === 0 }));
  const mailbox = await fillMailbox(mails, COUNT);
  // Once, because it takes about a minute.
  const script = await mailbox.baseline('script');
  const { seconds, megabytes } = await medians(mailbox.firstSync);
  report(
    'invitations stored a second',
    COUNT / seconds,
    null,
    `${rounded(script / seconds)} times the plain script's ${rounded(COUNT / script)}; peak ${rounded(megabytes)} MB`,
  );
});
