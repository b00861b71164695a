import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { loadConfig, readSecret } from '../../src/config/index.js';
import { tempDirectory } from '../support/servers.js';

const folder = tempDirectory();
afterEach(() => vi.unstubAllEnvs());

function file(content, name = 'rsvpd.yaml') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const withImap = (...lines) =>
  ['accounts:', '  - address: room@example.org', '    name: Büro', '    imap:', '      host: example.org']
    .concat(
      lines.map((line) => `      ${line}`),
      '',
    )
    .join('\n');

describe('loadConfig', () => {
  const text = withImap('password: pw');

  it.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16LE without a mark', Buffer.from(text, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('reads a file with %s', (_, content) => {
    expect(loadConfig(file(content)).accounts[0]).toMatchObject({ name: 'Büro', imap: { password: 'pw' } });
  });

  it('does not guess a code page', () => {
    expect(() => loadConfig(file(Buffer.from(text, 'latin1')))).toThrow('line 3: this is not UTF-8');
  });

  it('finds the file through the environment, and the store beside it', () => {
    vi.stubEnv('RSVPD_CONFIG', file(text, 'other.yaml'));
    expect(loadConfig()).toMatchObject({ store: join(folder, 'rsvpd.db') });
    expect(() => loadConfig(join(folder, 'absent.yaml'))).toThrow(/absent.yaml: there is no such file.*rsvpd init/);
  });

  it.each(['0123', '1e3', 'true', '0x1F'])('keeps the password %s as it is written', (password) => {
    expect(loadConfig(file(withImap(`password: ${password}`))).accounts[0].imap.password).toBe(password);
  });

  it('takes variables as text, also for numbers and flags', () => {
    vi.stubEnv('PW', 'a: #"${PORT}');
    vi.stubEnv('PORT', '1143');
    vi.stubEnv('FILE', 'false');
    const path = file(withImap('password: ${PW}', 'port: ${PORT}', 'fileSent: ${FILE}', 'user: $${PORT}-${PORT}'));
    expect(loadConfig(path).accounts[0].imap).toMatchObject({
      password: 'a: #"${PORT}',
      port: 1143,
      fileSent: false,
      user: '${PORT}-1143',
    });
  });

  it('shares settings through anchors', () => {
    const rooms = Array.from(
      { length: 200 },
      (_, n) => `  - { address: r${n}@example.org, imap: { <<: *server, user: r${n} } }\n`,
    );
    const { accounts } = loadConfig(file(text.replace('imap:', 'imap: &server') + rooms.join('')));
    expect(accounts[200].imap).toMatchObject({ host: 'example.org', user: 'r199' });
  });

  it.each([
    [
      withImap('password: ${RSVPD_ABSENT}'),
      'line 6: accounts[0].imap.password: the environment variable RSVPD_ABSENT is not set',
    ],
    [withImap('password: hunter2', 'prot: 1'), 'line 7: accounts[0].imap.prot: unknown key (did you mean port?)'],
    [withImap('password: *hunter2'), 'line 6: not valid YAML'],
    [withImap('password: !hunter2'), 'line 6: not valid YAML'],
    [withImap('password: @hunter2'), 'line 6: not valid YAML'],
    [withImap('password: "\\hunter2"'), 'line 6: not valid YAML: a backslash'],
    [withImap('password: hunter2: x'), 'line 6: not valid YAML'],
    [withImap('password: {hunter2}'), 'line 6: accounts[0].imap.password: has an unknown key without a value'],
    [withImap('password: hunter2', 'password: hunter2'), 'line 7: not valid YAML: this key is given twice'],
    ['accounts:\n\t- address: hunter2', 'line 2: not valid YAML: indent with spaces'],
    ['http: { token: ${TOKEN} }', 'line 1: not valid YAML: within { } or [ ], put quotes around "${NAME}"'],
    ['store:\u00a0a.db\naccounts: []', 'line 1: not valid YAML: the line holds a no-break space'],
    ['# nothing yet', 'accounts: must list at least one account'],
  ])('names the line of a fault and keeps the secret: %#', (content, message) => {
    expect(() => loadConfig(file(content))).toThrow(message);
    expect(() => loadConfig(file(content))).not.toThrow('hunter2');
  });

  it.each(['configuration', 'providers'])('accepts the whole files shown in docs/%s.md', (page) => {
    const source = readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), 'utf8');
    for (const [, name] of source.matchAll(/\$\{(\w+)\}/g)) vi.stubEnv(name, `whsec_${'A'.repeat(32)}`);
    const examples = [...source.matchAll(/```yaml\n([^`]*^accounts:[^`]*)```/gm)];
    expect(examples.length).toBeGreaterThan(0);
    for (const [, example] of examples) expect(loadConfig(file(example)).accounts[0].address).toMatch(/@example\./);
  });
});

describe('readSecret', () => {
  it('reads a file or a command, less the last line break', async () => {
    expect(await readSecret({ file: file('\ufeff p w \r\n', 'secret') })).toBe(' p w ');
    expect(await readSecret({ command: 'echo p w' })).toBe('p w');
  });

  it('names a failure without what the command held or printed', async () => {
    await expect(readSecret({ command: 'echo hunter2 >&2; exit 3' })).rejects.toThrow(
      /^the secret command echo ended with 3$/,
    );
    await expect(readSecret({ file: file('\n', 'secret') })).rejects.toThrow('is empty');
    await expect(readSecret({ file: join(folder, 'absent') })).rejects.toThrow('absent: there is no such file');
  });
});
