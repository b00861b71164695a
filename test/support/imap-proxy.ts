import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Stands before an IMAP server for one test, to record the commands and to play a worse server. */
export async function startImapProxy(serverPort: number) {
  const pairs = new Set<[Socket, Socket]>();
  const proxy = {
    port: 0,
    connections: 0,
    commands: [] as string[],
    /** May answer in the server's place (without the tag), or return 'hang up'. */
    intercept: (() => undefined) as (command: string) => string | undefined | Promise<string | undefined>,
    /** Changes what the server says. */
    rewrite: (data: string) => data,
    /** Lets today's connections die without a word, as a NAT that forgets them does. */
    goSilent: () =>
      pairs.forEach(([, server]) => server.removeAllListeners('data').removeAllListeners('close').destroy()),
  };
  const listener = createServer((client) => {
    const server = connect(serverPort, '127.0.0.1');
    proxy.connections++;
    pairs.add([client, server]);
    for (const [one, other] of [
      [client, server],
      [server, client],
    ]) {
      one
        .setNoDelay()
        .setEncoding('latin1')
        .on('error', () => undefined)
        .on('close', () => other.end());
    }
    server.on('data', (data: string) => client.write(proxy.rewrite(data), 'latin1'));
    client.on('data', async (data: string) => {
      const [, tag, command = data] = /^(\w+) (.*)/.exec(data) ?? [];
      proxy.commands.push(command.trim());
      const reply = await proxy.intercept(command);
      if (reply === 'hang up') client.destroy();
      else if (reply) client.write(`${tag} ${reply}\r\n`);
      else server.write(data, 'latin1');
    });
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  proxy.port = (listener.address() as AddressInfo).port;
  onTestFinished(() => {
    listener.close();
    for (const socket of [...pairs].flat()) socket.destroy();
  });
  return proxy;
}

/** Whether a UID FETCH asks for this mail. */
export function fetches(command: string, uid: number): boolean {
  const ranges = /^UID FETCH (\S+)/.exec(command)?.[1].split(',') ?? [];
  return ranges.map((range) => range.split(':').map(Number)).some(([from, to = from]) => from <= uid && uid <= to);
}
