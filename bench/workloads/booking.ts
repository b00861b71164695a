import { copyFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startSmtp } from '../../test/support/smtp.js';
import { medians, report, rounded } from '../figures.js';
import { calendar, event, invitation, times } from '../mails.js';
import { install } from '../stage.js';

const BOOKINGS = 500;
/** The requests begin this many hours before the entries, so that the later ones are declined. */
const FREE_HOURS = 400;

async function storeWith(entries: number) {
  const room = install({});
  const events = times(entries, (n) => event(`entry-${n}`, FREE_HOURS + n));
  await room.run('ingest', room.file('calendar.ics', calendar(null, events)));
  return room.store;
}

it('booking', async () => {
  const smtp = await startSmtp();

  async function book(store: string) {
    const room = install({ smtp: smtp.settings, policy: { answer: 'accept-if-free' } });
    copyFileSync(store, room.store);
    const { seconds } = await room.run('ingest', ...times(BOOKINGS, (n) => room.file(`${n}.eml`, invitation(n))));
    const answers = smtp.mails.splice(0).map(({ raw }) => /^Subject: .*?(Accepted|Declined)/m.exec(String(raw))[1]);
    const expected = times(BOOKINGS, (n) => (n < FREE_HOURS ? 'Accepted' : 'Declined'));
    expect(answers.sort()).toEqual(expected);
    return seconds;
  }

  const stores = [await storeWith(5000), await storeWith(50_000)];
  const { ratio, few, many } = await medians(async () => {
    const [few, many] = [await book(stores[0]), await book(stores[1])];
    return { ratio: many / few, few, many };
  });
  const details = `${rounded(many)} s beside ${rounded(few)} s`;
  report('500 bookings, time with 50,000 entries over 5,000', ratio, { atMost: 1.3 }, details);
});
