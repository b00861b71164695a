const AT_ONCE = 8;

/** A login that hangs gives up its place after this long. */
const LONGEST_STAY = 5000;

const servers = new Map<string, { inside: number; readonly waiting: (() => void)[] }>();

/** Lets a few connections at a time log in to one server. Hundreds at once all run into their time-outs. */
export async function admitted<T>(server: string, logIn: () => Promise<T>): Promise<T> {
  const door = servers.get(server) ?? { inside: 0, waiting: [] };
  servers.set(server, door);
  if (door.inside < AT_ONCE) door.inside++;
  else await new Promise<void>((resolve) => door.waiting.push(resolve));
  let hasLeft = false;
  const leave = (): void => {
    if (hasLeft) return;
    hasLeft = true;
    const next = door.waiting.shift();
    if (next) next();
    else if (--door.inside === 0) servers.delete(server);
  };
  const timer = setTimeout(leave, LONGEST_STAY);
  return logIn().finally(() => {
    clearTimeout(timer);
    leave();
  });
}
