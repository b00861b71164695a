import { setTimeout as sleep } from 'node:timers/promises';
import type { Invitation } from './invitations.js';
import type { Random } from './random.js';
import type { Stage } from './stage.js';

/** Longer than a dead daemon's leases and claims last. */
const PATIENCE_SECONDS = 25;
/** The faults wait for rsvpd to catch up, or most mail would leave in peace after the last of them. */
const MOST_UNANSWERED = 500;

/** Fixed pauses would hit idle daemons, or ones that still wait for the leases of their predecessors. */
async function awaitMoment(stage: Stage, random: Random, delivered: number, maySkipStart: boolean): Promise<void> {
  const [moment, delay, mails] = [random.below(10), random.below(900), 1 + random.below(30)];
  if (moment === 0 && maySkipStart) return sleep(delay);
  await stage.allStarted();
  if (moment < 5) return sleep(delay);
  const wanted = Math.max(stage.relay.progress() + mails, delivered - MOST_UNANSWERED);
  await stage.answered(Math.min(wanted, delivered), PATIENCE_SECONDS);
}

/** Delivers the invitations in rounds, a tenth of them twice. Each round ends in one fault. */
export async function deliverAmongFaults(
  stage: Stage,
  random: Random,
  invitations: readonly Invitation[],
  { kills, restarts }: { kills: number; restarts: number },
): Promise<void> {
  const faults = random.shuffled<string>([
    ...Array(kills).fill('rsvpd'),
    ...stage.serverNames.flatMap((name) => Array(restarts).fill(name)),
  ]);
  let delivered = 0;
  for (const [round, victim] of faults.entries()) {
    const fresh = invitations.slice(delivered, Math.ceil(((round + 1) * invitations.length) / faults.length));
    delivered += fresh.length;
    const repeats = fresh.filter(() => random.below(10) === 0).map(() => invitations[random.below(delivered)]);
    stage.deliver([...fresh, ...repeats]);
    // A daemon refuses to start without its database, so servers go down only while all daemons are up.
    await awaitMoment(stage, random, delivered, victim === 'rsvpd');
    if (victim === 'rsvpd') await random.pick(stage.daemons).killAndRestart();
    else await stage.restart(victim, random.below(1000));
    if ((round + 1) % 10 === 0) {
      console.error(`${round + 1} of ${faults.length} faults: ${stage.relay.progress()} of ${delivered} answered`);
    }
  }
  stage.deliver(invitations.slice(delivered));
}
