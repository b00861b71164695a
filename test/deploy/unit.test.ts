import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../support/package.js';
import { findProgram } from '../support/servers.js';

const analyze = (...args: string[]) =>
  spawnSync('systemd-analyze', [...args, join(ROOT, 'deploy/rsvpd.service')], { encoding: 'utf8' });

// Nobody should have to install an init system for a test.
describe.skipIf(!findProgram('systemd-analyze'))('the systemd unit', () => {
  it('has no setting that systemd would ignore', () => {
    const { status, stderr } = analyze('verify');
    expect(stderr).not.toContain('rsvpd.service');
    expect(status).toBe(0);
  });

  it('is exposed to at most 2 of 10', () => {
    const { stdout } = analyze('security', '--offline=true');
    expect(Number(/exposure level for rsvpd.service: ([\d.]+)/.exec(stdout)?.[1])).toBeLessThanOrEqual(2);
  });
});
