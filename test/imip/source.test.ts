import { mkdirSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readSource, sizeOfSource, type Source } from '../../src/imip/index.js';
import { splitMbox } from '../../src/imip/sources/mbox.js';
import { tempDirectory } from '../support/servers.js';
import { ics, invitation, MB } from './support.js';

const SEPARATOR = 'From olga@example.com Mon Jan  5 10:00:00 2026\n';

function folderWith(files: Record<string, string | Buffer>) {
  const root = tempDirectory();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

async function entriesOf(source: Source) {
  const entries = [];
  for await (const entry of readSource(source)) {
    entries.push({ ...entry, text: 'bytes' in entry ? entry.bytes.toString() : entry.error });
  }
  return entries;
}

describe('a file', () => {
  it.each([invitation(), ics(), ics({ summary: 'x'.repeat(2 * MB) })])('keeps its path as given (%#)', async (text) => {
    const path = `${folderWith({ a: text })}/./a`;
    expect(await entriesOf(path)).toMatchObject([{ name: path, size: Buffer.byteLength(text), text }]);
  });

  it('keeps its name with an mbox line before its one mail', async () => {
    const text = invitation();
    expect(await entriesOf({ name: '-', content: SEPARATOR + text })).toMatchObject([{ name: '-', text }]);
  });

  it('is an error if it is missing', async () => {
    const path = join(tempDirectory(), 'a');
    expect(await entriesOf(path)).toMatchObject([
      { name: path, error: `Cannot read ${path}: there is no such file or folder` },
    ]);
    expect(await sizeOfSource(path)).toBe(0);
  });

  it.each([
    [invitation(), 50],
    [ics(), 200],
  ])('is refused by its size (%#)', async (text, limit) => {
    const path = join(folderWith({ a: text }), 'a');
    truncateSync(path, limit * MB + 1);
    expect(await entriesOf(path)).toMatchObject([{ error: expect.stringContaining(`limit of ${limit} MB`) }]);
  });
});

describe('an mbox', () => {
  const mbox = `${SEPARATOR}Subject: a\n\n>From one\n>>From two\n\nFrom here on\nNote: x\n\n${SEPARATOR}Subject: b\n\nEnd\n\n`;
  const mails = ['Subject: a\n\nFrom one\n>From two\n\nFrom here on\nNote: x\n', 'Subject: b\n\nEnd\n'];

  it.each(['\n', '\r\n'])('is split and unquoted with the line end %j', async (end) => {
    expect(await entriesOf({ name: 'box', content: mbox.replaceAll('\n', end) })).toMatchObject(
      mails.map((text, n) => ({ name: `box#${n + 1}`, mailOnly: true, text: text.replaceAll('\n', end) })),
    );
  });

  it.each(['utf8', 'utf16le'] as const)('is read in %s with a byte-order mark', async (encoding) => {
    const entries = await entriesOf({ name: 'box', content: Buffer.from(`\ufeff${mbox}`, encoding) });
    expect(entries.map(({ text }) => text)).toEqual(mails);
  });

  it('is split the same wherever its chunks end', async () => {
    const chunks = [...mbox.repeat(40)].map((character) => Buffer.from(character));
    const texts = [];
    for await (const entry of splitMbox('box', chunks)) texts.push('bytes' in entry && entry.bytes.toString());
    expect(texts).toEqual(Array(40).fill(mails).flat());
  });

  it('goes on after a mail that is past the limit, and its sizes add up', async () => {
    const path = join(folderWith({ box: `${SEPARATOR}Subject: big\n\n${'x'.repeat(51 * MB)}\n\n${mbox}` }), 'box');
    const entries = await entriesOf(path);
    expect(entries.map(({ text }) => text)).toEqual(['The mail is larger than the limit of 50 MB', ...mails]);
    expect(entries.reduce((sum, { size }) => sum + size, 0)).toBe(await sizeOfSource(path));
  });
});

describe('a folder', () => {
  it('gives a Maildir in order of arrival', async () => {
    const root = folderWith({
      'cur/1700000002.M10P1.host:2,S': '4',
      'new/1700000002.M9P1.host': '3',
      'cur/999999999.M1P1.host:2,': '1',
      'new/unnamed': '2',
      'tmp/1700000000.M1P1.host': 'unfinished',
      'dovecot-uidlist': 'index',
    });
    utimesSync(join(root, 'new/unnamed'), 1700000001, 1700000001);
    const entries = await entriesOf(root);
    expect(entries.map(({ text }) => text)).toEqual(['1', '2', '3', '4']);
    expect(entries[1]).toMatchObject({ name: join(root, 'new/unnamed'), mailOnly: true });
    expect(await sizeOfSource(root)).toBe(4);
  });

  it('gives other files by name, without hidden ones and loops', async () => {
    const root = folderWith({ '10.eml': 'b', '9.eml': 'a', '.hidden': 'x', 'more/a.ics': 'c' });
    symlinkSync(root, join(root, 'more/loop'));
    expect((await entriesOf(root)).map(({ text }) => text)).toEqual(['a', 'b', 'c']);
    expect(await sizeOfSource(root)).toBe(3);
  });
});
