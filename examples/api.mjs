// Sends an invitation with one POST, and hears the answer as a webhook. It needs `rsvpd run` with
//   http: { token: "${RSVPD_TOKEN}" }
//   webhooks: [{ url: http://127.0.0.1:3000, secret: "${WEBHOOK_SECRET}" }]
// Then, with the same two variables:
//   node api.mjs room@example.org ann@example.com
import { createHmac, randomUUID, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

const { RSVPD_URL = 'http://127.0.0.1:8025', RSVPD_TOKEN, WEBHOOK_SECRET, PORT = 3000 } = process.env;
const [account, guest] = process.argv.slice(2);
const uid = randomUUID();

/** Standard Webhooks: the signature covers the id, the time and the very bytes, and an old call is a replay. */
function isGenuine({ 'webhook-id': id, 'webhook-timestamp': time, 'webhook-signature': signature = '' }, body) {
  const key = Buffer.from(WEBHOOK_SECRET.replace('whsec_', ''), 'base64');
  const wanted = Buffer.from(`v1,${createHmac('sha256', key).update(`${id}.${time}.`).update(body).digest('base64')}`);
  const given = Buffer.from(signature);
  return given.length === wanted.length && timingSafeEqual(given, wanted) && Math.abs(Date.now() / 1000 - time) < 300;
}

const receiver = createServer(async (request, response) => {
  const body = await buffer(request).catch(() => '');
  if (!isGenuine(request.headers, body)) return response.writeHead(401).end();
  response.writeHead(204, { connection: 'close' }).end();
  const { type, data, party } = JSON.parse(body);
  if (type !== 'reply.received' || data.uid !== uid) return;
  console.log(`${party}: ${data.attendees.find(({ address }) => address === party).partstat}`);
  receiver.close();
});
await once(receiver.listen(PORT, '127.0.0.1'), 'listening');

const tomorrow = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);
const response = await fetch(`${RSVPD_URL}/v1/accounts/${account}/entries`, {
  method: 'POST',
  headers: { authorization: `Bearer ${RSVPD_TOKEN}`, 'content-type': 'application/json', 'idempotency-key': uid },
  body: JSON.stringify({ uid, to: [guest], summary: 'Coffee', start: `${tomorrow}T15:00`, duration: '30m' }),
});
if (!response.ok) throw new Error((await response.json()).detail);
console.log(`Invited ${guest} to ${uid}`);
