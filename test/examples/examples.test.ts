import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ADA, mail, reply, ROOM } from '../support/calendar.js';
import { builtModule } from '../support/cli.js';
import { eventually, freePort, startProcess, tempDirectory, type Child } from '../support/servers.js';
import { API, startSite, TOKEN } from '../support/site.js';
import { startSmtp, type SmtpSink } from '../support/smtp.js';

/** Ada gets the example's invitation and accepts, and the example says so and ends. */
async function expectAcceptance(example: Child, smtp: SmtpSink, url: string) {
  const [, uid] = await eventually(() => /Invited \S+ to (.*)\n/.exec(example.output()), 'it invites', 90);
  expect((await eventually(() => smtp.mails[0], 'the mail arrives')).to).toBe(ADA);
  const body = mail(reply(ADA, 'ACCEPTED', 0, { UID: uid }).ics, ADA);
  await fetch(`${url}${API}/ingest`, { method: 'POST', body, headers: { authorization: `Bearer ${TOKEN}` } });
  expect([await example.exited, example.output()]).toEqual([0, `Invited ${ADA} to ${uid}\n${ADA}: ACCEPTED\n`]);
}

describe('the example', () => {
  it('of the library runs where the package is installed', async () => {
    const [cwd, smtp, listen] = [tempDirectory(), await startSmtp(), `127.0.0.1:${await freePort()}`];
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(join(await builtModule('src/index.js'), '../../..'), join(cwd, 'node_modules/rsvpd'));
    copyFileSync('examples/library.mjs', join(cwd, 'library.mjs'));
    const config = {
      store: './rsvpd.db',
      http: { listen, token: TOKEN },
      accounts: [{ address: ROOM, smtp: smtp.settings }],
    };
    writeFileSync(join(cwd, 'rsvpd.yaml'), JSON.stringify(config));
    const example = startProcess(process.execPath, ['library.mjs', 'rsvpd.yaml', ADA], { cwd });
    await expectAcceptance(example, smtp, `http://${listen}`);
  }, 240_000);

  it('of the API hears the answer as a signed webhook, and no forged one', async () => {
    const [port, secret] = [await freePort(), `whsec_${Buffer.alloc(32, 7).toString('base64')}`];
    const hook = `http://127.0.0.1:${port}`;
    const site = await startSite({ webhooks: [{ url: hook, secret }] }, Date.now());
    const env = { RSVPD_URL: site.url, RSVPD_TOKEN: TOKEN, WEBHOOK_SECRET: secret, PORT: String(port) };
    const example = startProcess(process.execPath, ['examples/api.mjs', ROOM, ADA], { env });
    const forged = await eventually(() => fetch(hook, { method: 'POST', body: '{}' }), 'the receiver listens');
    expect(forged.status).toBe(401);
    await expectAcceptance(example, site.smtp, site.url);
  });
});
