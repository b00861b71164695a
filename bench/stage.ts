import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { startDovecot } from '../test/support/dovecot.js';
import { tempDirectory } from '../test/support/servers.js';
import { ROOM } from './mails.js';
import { program, RSVPD, timed, weighed } from './processes.js';

/** A folder with a configuration and a store of its own. By default there is one account, the room. */
export function install(...accounts: object[]) {
  const folder = tempDirectory();
  const file = (name: string, content: string | Buffer) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const settings = accounts.map((account) => ({ address: ROOM, timezone: 'Europe/Berlin', ...account }));
  const config = file('rsvpd.yaml', JSON.stringify({ store: './rsvpd.db', accounts: settings }));
  const command = (...args: string[]) => [RSVPD, ...args, '--config', config];
  const run = (...args: string[]) => timed(...command(...args));
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  return { folder, store: join(folder, 'rsvpd.db'), config, file, command, run, json };
}

/** A mailbox at a Dovecot that has indexed it, and the ways to read it. Each must find all its invitations. */
export async function fillMailbox(mails: Iterable<string>, invitations: number) {
  const dovecot = await startDovecot();
  dovecot.deliver(ROOM, mails);
  const imap = dovecot.settings(ROOM);

  async function baseline(name: 'scan' | 'script') {
    const { seconds, stdout } = await timed(program(`${name}.js`), JSON.stringify(imap));
    expect(Number(stdout)).toBe(invitations);
    return seconds;
  }

  async function firstSync() {
    const room = install({ imap });
    const { seconds, megabytes } = await weighed(...room.command('sync'));
    const stored = (await room.run('export')).stdout.match(/^UID:.*/gm);
    expect(new Set(stored).size).toBe(invitations);
    return { seconds, megabytes };
  }

  await baseline('scan');
  return { baseline, firstSync };
}
