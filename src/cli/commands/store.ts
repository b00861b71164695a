import { resolve } from 'node:path';
import type { Handler } from '../invocation.js';
import { withAgent } from '../session.js';
import { counted } from '../views/words.js';

export const backup: Handler<object> = (invocation) =>
  withAgent(invocation, async (agent) => {
    const path = resolve(invocation.args[0] ?? '');
    await agent.backup(path);
    return { json: { path }, plain: () => [`Copied the store to ${path}.`] };
  });

export const migrate: Handler<{ to: string }> = (invocation) =>
  withAgent(invocation, async (agent) => {
    const counts = await agent.migrate(invocation.options.to);
    return {
      json: counts,
      plain: () => [
        ...Object.entries(counts).map(([table, count]) => [table, counted(count, 'row')]),
        'Copied. To use the new store, name it as `store` in the configuration.',
      ],
    };
  });
