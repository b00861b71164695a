import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { describeOnBothDatabases } from '../support/postgres.js';
import { activity, mail, openForTest, record, ROOM } from './rows.js';

describeOnBothDatabases('transactions', (newLocation) => {
  it('roll everything back on a throw, the cache too', async () => {
    const location = await newLocation();
    const [store, other] = [await openForTest(location), await openForTest(location)];
    const read = async () => (await store.of(ROOM).entries.get(['u1'])).get('u1');
    await store.of(ROOM).entries.put([record('u1', 0, 1, { text: 'first' })]);
    const first = await read();

    const failing = store.transact(ROOM, async (tables) => {
      await tables.entries.put([record('u1', 0, 1, { text: 'rolled back' })]);
      await tables.activity.add([activity()]);
      await tables.outbox.add([mail()]);
      throw new Error('stop');
    });
    await expect(failing).rejects.toThrow('stop');
    expect(await read()).toBe(first);
    expect([await store.of(ROOM).activity.list(), await store.of(ROOM).outbox.list()]).toEqual([[], []]);

    // This write gets the revision that the rolled-back one had.
    await other.of(ROOM).entries.put([record('u1', 0, 1, { text: 'second' })]);
    expect(await read()).toEqual({ uid: 'u1', text: 'second' });
    expect(await read()).toBe(await read());
  });

  it('are neither seen nor waited for by a read outside', async () => {
    const store = await openForTest(await newLocation());
    const accounts = Array.from({ length: 30 }, (_, n) => `room${n}@example.org`);
    const seen = accounts.map((account) =>
      store.transact(account, async ({ state }) => {
        await state.set('cursor', 1);
        return [await state.get('cursor'), await store.of(account).state.get('cursor')];
      }),
    );
    expect(await Promise.all(seen)).toEqual(accounts.map(() => [1, null]));
  });

  it('of one account run one after another, across connections', async () => {
    const location = await newLocation();
    const stores = await Promise.all([1, 2, 3].map(() => openForTest(location)));
    const increments = Array.from({ length: 45 }, (_, n) =>
      stores[n % 3].transact(ROOM, async ({ state }) => {
        const count = (await state.get<number>('count')) ?? 0;
        await sleep(1);
        await state.set('count', count + 1);
      }),
    );
    await Promise.all(increments);
    expect(await stores[0].of(ROOM).state.get('count')).toBe(45);
  });

  it('cannot be written to once they have ended', async () => {
    const store = await openForTest(await newLocation());
    const { state } = await store.transact(ROOM, async (tables) => tables);
    await expect(state.set('late', 1)).rejects.toThrow('The transaction has ended.');
  });
});
