import { describe, expect, it } from 'vitest';
import { core, type AgentEvent } from '../src/index.js';
import {
  ADA,
  BOSS,
  cancellation,
  fromGuest,
  june,
  juneIso,
  NOW,
  reply,
  request,
  ROOM,
  STRANGER,
  UID,
} from './support/calendar.js';
import { eventually } from './support/servers.js';
import { startSite } from './support/site.js';

describe("the library's events", () => {
  it('tell each kind once, with the entry as it then stands', async () => {
    const { agent, room, receive, smtp } = await startSite();
    const heard: AgentEvent[] = [];
    agent.on('*', (event) => heard.push(event));
    const moved = request(1, { SEQUENCE: 1, DTSTART: june(4) });
    for (const letter of [
      request(),
      request(),
      moved,
      cancellation(2, { SEQUENCE: 2 }, STRANGER),
      cancellation(3, { SEQUENCE: 2 }),
    ])
      await receive(letter);
    smtp.refuse[ADA] = '550 5.1.1 no such user';
    await room.invite({ uid: 'ours', summary: 'Lunch', to: [ADA], start: juneIso(3) });
    await eventually(() => heard.length === 5, 'the mail fails');
    await receive(reply(ADA, 'ACCEPTED', 5000, { UID: 'ours' }));
    await receive(fromGuest('COUNTER', ADA, 'TENTATIVE', 5001, { UID: 'ours', DTSTART: june(5) }));
    expect(heard.map(({ type, party, data }) => `${type} ${party} ${data.uid}`)).toEqual([
      `invitation.received ${BOSS} ${UID}`,
      `invitation.updated ${BOSS} ${UID}`,
      `message.held ${STRANGER} ${UID}`,
      `invitation.cancelled ${BOSS} ${UID}`,
      `delivery.failed ${ADA} ours`,
      `reply.received ${ADA} ours`,
      `proposal.received ${ADA} ours`,
    ]);
    expect(heard[1]).toMatchObject({ account: ROOM, data: { start: juneIso(4) } });
    expect(heard[4]!.reason).toContain('no such user');
  });

  it('come after the commit, by type, until stopped, and survive a listener that throws', async () => {
    const { agent, room, receive, logged } = await startSite();
    const found: string[] = [];
    agent.on('*', () => Promise.reject(new Error('a fault of the application')));
    const stop = agent.on('invitation.received', async ({ data }) => found.push((await room.show(data.uid)).uid));
    await room.ingest([{ name: 'file', content: request(0, { UID: 'tried' }).ics }], { dryRun: true });
    await receive(request());
    await receive(cancellation(1));
    stop();
    expect(await receive(request(0, { UID: 'later' }))).toMatchObject([{ outcome: 'applied' }]);
    expect(found).toEqual([UID]);
    expect(logged.join()).toContain('a fault of the application');
  });
});

it('the core receives and answers as its manual shows', () => {
  const self = { addresses: [ROOM], name: 'Room 1', zone: 'Europe/Berlin', trusted: [] };
  const { messages } = core.readMessages(request().ics, { origin: 'inbox', sender: BOSS, date: NOW });
  const { outcome, entry } = core.receive(null, messages[0]!, self);
  expect(outcome).toBe('applied');
  expect(core.respond(entry!, 'ACCEPTED', {}, { self, now: NOW })).toMatchObject({
    outgoing: [{ method: 'REPLY', from: ROOM, to: [BOSS], calendar: expect.stringContaining('PARTSTAT=ACCEPTED') }],
  });
});
