// Bare pooled nodemailer: it sends finished mails, each from a file that bears its recipient's name.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTransport } from 'nodemailer';

const { folder, from, host, port, connections } = JSON.parse(process.argv[2]);
const transport = createTransport({ pool: true, host, port, maxConnections: connections });
await Promise.all(
  readdirSync(folder).map((to) => transport.sendMail({ envelope: { from, to }, raw: readFileSync(join(folder, to)) })),
);
transport.close();
