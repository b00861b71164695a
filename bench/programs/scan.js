// The least that any client must do to find invitations: list the structure of each mail.
import { openInbox } from './inbox.js';

const client = await openInbox(JSON.parse(process.argv[2]));
let invitations = 0;
for await (const { bodyStructure } of client.fetch('1:*', { bodyStructure: true })) {
  invitations += Number((bodyStructure.childNodes ?? []).some(({ type }) => type === 'text/calendar'));
}
await client.logout();
console.log(String(invitations));
