import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

const MAILDIR_FOLDERS = ['cur', 'new'];

/** The mails of a Maildir in order of arrival, or else what a folder holds by name. Hidden files are left out. */
export async function listFolder(path: string): Promise<{ paths: string[]; isMaildir: boolean }> {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const entries = await readdir(path, { withFileTypes: true });
  const folders = entries.filter((entry) => entry.isDirectory() && MAILDIR_FOLDERS.includes(entry.name));
  const isMaildir = folders.length === 2 || (folders.length === 1 && entries.every((entry) => entry.isDirectory()));
  if (!isMaildir) {
    const readable = entries.filter((entry) => entry.isFile() || entry.isDirectory() || entry.isSymbolicLink());
    const names = readable.map(({ name }) => name).filter(isVisible);
    return { paths: names.sort(compare).map((name) => join(path, name)), isMaildir };
  }
  const mails: { path: string; name: string; arrival: number }[] = [];
  for (const folder of folders) {
    for (const name of (await readdir(join(path, folder.name))).filter(isVisible)) {
      const file = join(path, folder.name, name);
      mails.push({ path: file, name, arrival: await arrivalOf(file, name) });
    }
  }
  mails.sort((a, b) => a.arrival - b.arrival || compare(a.name, b.name));
  return { paths: mails.map((mail) => mail.path), isMaildir };
}

function isVisible(name: string): boolean {
  return !name.startsWith('.');
}

/** In seconds. The name tells it, and unlike the file's time it survives copying. */
async function arrivalOf(path: string, name: string): Promise<number> {
  const seconds = /^\d{9,10}(?=\D)/.exec(name)?.[0];
  if (seconds !== undefined) return Number(seconds);
  return stat(path).then(
    ({ mtimeMs }) => mtimeMs / 1000,
    () => Infinity,
  );
}
