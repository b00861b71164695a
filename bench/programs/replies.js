// Applies mails through the library, each in a transaction of its own, and prints the mean milliseconds of one.
import { readFileSync } from 'node:fs';
import { openAgent } from 'rsvpd';

const [config, file] = process.argv.slice(2);
const mails = JSON.parse(readFileSync(file, 'utf8'));
const agent = await openAgent(config);
const began = performance.now();
for (const content of mails) await agent.account().ingest([{ name: 'reply.eml', content }]);
console.log(String((performance.now() - began) / mails.length));
await agent.close();
