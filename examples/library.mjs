// Invites someone for tomorrow and waits for the answer.
//   node library.mjs rsvpd.yaml ann@example.com
import { openAgent, startDaemon } from 'rsvpd';

const [config, guest] = process.argv.slice(2);
const agent = await openAgent(config);
const daemon = await startDaemon(agent);

try {
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);
  const { uid } = await agent.account().invite({ to: [guest], summary: 'Coffee', start: `${tomorrow}T15:00` });
  console.log(`Invited ${guest} to ${uid}`);

  const { data, party } = await new Promise((resolve) => {
    agent.on('reply.received', (event) => event.data.uid === uid && resolve(event));
  });
  console.log(`${party}: ${data.attendees.find(({ address }) => address === party).partstat}`);
} finally {
  await daemon.stop();
  await agent.close();
}
