import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { june, request, UID } from '../support/calendar.js';
import { installation } from '../support/cli.js';
import { API, startSite, TOKEN } from '../support/site.js';

describe('a feed', () => {
  it.each([
    ['calendar', 'SUMMARY:Review', 'FREEBUSY'],
    ['freebusy', `${june(3)}/${june(3, 10)}`, 'Review'],
  ])('of the kind %s is served by its secret until it is revoked', async (kind, shown, hidden) => {
    const site = await startSite();
    await site.receive(request());
    await site.room.respond(UID, 'accept');
    const { json: feed } = await site.post(`${API}/feeds`, { kind, label: 'Phone' });
    expect((await site.get(`${API}/feeds`)).json).toEqual([feed]);
    const read = (headers = {}, url = feed.url) => site.get(url, { token: null, headers });

    const { text, headers } = await read();
    expect([text.includes(shown), text.includes(hidden)]).toEqual([true, false]);
    const known = { 'if-none-match': `"other", ${headers.get('etag')}` };
    site.pass(60_000);
    expect(await read(known)).toMatchObject({ status: 304, text: '' });
    await site.room.respond(UID, 'decline');
    expect((await read(known)).status).toBe(200);

    expect((await read({}, feed.url.replace('.ics', 'x.ics'))).status).toBe(404);
    expect((await read({}, feed.url.replace('room', 'desk'))).status).toBe(404);
    expect((await site.call('DELETE', `${API}/feeds/${feed.id}`)).status).toBe(204);
    expect((await read(known)).status).toBe(404);
    expect(site.logged.join()).not.toContain(feed.url.slice(-30, -4));
  });

  it('is made, listed and revoked on the command line', async () => {
    const { config, file, run, json, text } = await installation();
    expect(await run(['feeds'])).toMatchObject({ code: 1, stderr: expect.stringContaining('add `http`') });
    const http = { token: TOKEN, publicUrl: 'https://example.org' };
    file('rsvpd.yaml', JSON.stringify({ ...JSON.parse(readFileSync(config, 'utf8')), http }));
    const feed = await json('feeds', 'create', 'freebusy', '--label', 'Front desk');
    expect(feed.url).toMatch(/^https:\/\/example.org\/feeds\/room%40example.org\/[\w-]{32}\.ics$/);
    expect(await text('feeds')).toBe(`${feed.id}  freebusy  Front desk\n  ${feed.url}\n`);
    await text('feeds', 'revoke', feed.id);
    expect(await json('feeds')).toEqual([]);
    expect((await run(['feeds', 'revoke', feed.id])).code).toBe(1);
  });
});
