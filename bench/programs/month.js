// Asks the library for twelve months in turn, and prints what each cost beside JSON.stringify of its result.
import { openAgent } from 'rsvpd';

const firstOf = (month) => new Date(Date.UTC(2092, month)).toISOString().slice(0, 10);

const agent = await openAgent(process.argv[2]);
const months = [];
for (let month = 0; month < 12; month++) {
  const began = performance.now();
  const items = await agent.account().agenda({ from: firstOf(month), to: firstOf(month + 1) });
  const listed = performance.now();
  const { length } = JSON.stringify(items);
  months.push({ items: items.length, length, agenda: listed - began, serializing: performance.now() - listed });
}
console.log(JSON.stringify(months));
await agent.close();
