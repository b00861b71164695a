import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { simpleParser } from 'mailparser';
import { startSmtp, type ReceivedMail } from '../test/support/smtp.js';
import type { Answer } from './audit.js';

const CALENDAR_ONLY = { skipHtmlToText: true, skipTextToHtml: true, skipTextLinks: true, skipImageLinks: true };

async function answerIn({ to, raw }: ReceivedMail): Promise<Answer> {
  const { attachments } = await simpleParser(raw, CALENDAR_ONLY);
  const part = attachments.find(({ contentType }) => contentType === 'text/calendar');
  const text = String(part?.content).replace(/\r?\n /g, '');
  return {
    uid: /^UID:(.*)/m.exec(text)?.[1] ?? 'a mail without a calendar',
    partstat: /PARTSTAT=([A-Z-]+)/.exec(text)?.[1] ?? null,
    to,
    digest: createHash('sha256').update(raw).digest('hex'),
  };
}

/** An SMTP server that remembers its mail across restarts. */
export async function startRelay() {
  let sink = await startSmtp();
  const mails: ReceivedMail[] = [];
  const answered = new Set<string | undefined>();
  const collect = () => {
    for (const mail of sink.mails.splice(0)) {
      mails.push(mail);
      answered.add(/^In-Reply-To:\s*<(.*)>/im.exec(mail.raw.toString('latin1'))?.[1]);
    }
  };
  return {
    settings: sink.settings,
    /** How many invitations have an answer so far. */
    progress() {
      collect();
      return answered.size;
    },
    async answers() {
      collect();
      const answers: Answer[] = [];
      for (const mail of mails) answers.push(await answerIn(mail));
      return answers;
    },
    /** In its last moments it keeps mail without confirming it. */
    async stop() {
      sink.hangUpAfterData = true;
      await sleep(200);
      await sink.close();
    },
    async start() {
      const next = await startSmtp({ port: sink.port });
      collect();
      sink = next;
    },
  };
}
