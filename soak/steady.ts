import type { Invitation } from './invitations.js';
import type { Reading } from './memory.js';
import type { Stage } from './stage.js';

const READINGS = 90;
const READINGS_PER_RESTART = 10;

/** Lets the daemons live while servers still come and go, and returns the readings of each daemon's memory. */
export async function deliverSteadily(stage: Stage, invitations: readonly Invitation[]): Promise<Reading[][]> {
  // Without its database a poller may lose the mailbox to another, whose caches would then begin to fill.
  const servers = stage.serverNames.filter((name) => name !== 'PostgreSQL');
  const readings = stage.daemons.map((): Reading[] => []);
  const before = stage.relay.progress();
  let delivered = 0;
  for (let step = 1; step <= READINGS; step++) {
    const fresh = invitations.slice(delivered, Math.ceil((step * invitations.length) / READINGS));
    delivered += fresh.length;
    stage.deliver(fresh);
    const restarts = step / READINGS_PER_RESTART;
    if (Number.isInteger(restarts)) {
      await stage.restart(servers[restarts % servers.length], 0);
      console.error(`steady: ${delivered} of ${invitations.length} delivered`);
    }
    if (!(await stage.answered(before + delivered, 120))) throw new Error('rsvpd has stopped answering.');
    for (const [n, daemon] of stage.daemons.entries()) readings[n].push(await daemon.memory());
  }
  return readings;
}
