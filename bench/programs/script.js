// The plain script: it downloads and parses each mail and reads when the meeting starts. It stores nothing.
import ICAL from 'ical.js';
import { simpleParser } from 'mailparser';
import { openInbox } from './inbox.js';

function startOf(text) {
  const event = ICAL.Component.fromString(text).getFirstSubcomponent('vevent');
  return new ICAL.Event(event).startDate.toJSDate();
}

const client = await openInbox(JSON.parse(process.argv[2]));
const starts = [];
for await (const { source } of client.fetch('1:*', { source: true })) {
  const { attachments } = await simpleParser(source);
  const calendars = attachments.filter(({ contentType }) => contentType === 'text/calendar');
  starts.push(...calendars.map(({ content }) => startOf(String(content))));
}
await client.logout();
console.log(String(starts.length));
