import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openAgent } from '../../src/agent/index.js';
import { tempDirectory } from '../support/servers.js';
import { startSmtp } from '../support/smtp.js';
import { ROOM } from './rows.js';

const FIXTURES = new URL('fixtures/', import.meta.url);

// Each fixture was written by a released version, and is never written again: users have stores like it.
it.each(readdirSync(FIXTURES))('goes on with the work in %s', async (name) => {
  const [store, smtp] = [join(tempDirectory(), 'rsvpd.db'), await startSmtp()];
  copyFileSync(new URL(name, FIXTURES), store);
  const agent = await openAgent({ store, accounts: [{ address: ROOM, smtp: smtp.settings }] });
  onTestFinished(() => agent.close());
  const room = agent.account();
  const agenda = () => room.agenda({ from: '2031-03-01', to: '2031-04-01' });

  expect(await agenda()).toMatchObject([
    { uid: 'theirs', start: '2031-03-03T09:00:00Z', partstat: 'ACCEPTED' },
    {
      uid: 'ours',
      start: '2031-03-04T14:00:00Z',
      attendees: expect.arrayContaining([
        expect.objectContaining({ address: 'ben@example.com', partstat: 'TENTATIVE' }),
      ]),
    },
    { uid: 'theirs', start: '2031-03-10T09:00:00Z', partstat: 'ACCEPTED' },
  ]);

  await room.flush();
  expect(smtp.mails.map(({ to }) => to).sort()).toEqual(['ann@example.com', 'ben@example.com']);

  const [heldCancellation] = await room.log({ outcome: 'held' });
  await room.approve(heldCancellation.id);
  expect(await agenda()).toMatchObject([{ uid: 'ours' }]);
});
