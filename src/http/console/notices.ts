/* What a change has to say travels to the next page in a cookie that is read once. */
import type { FastifyReply, FastifyRequest } from 'fastify';
import { readCookie, setCookie, type Origin } from '../access/origin.js';

const COOKIE = 'rsvpd_notice';
/** Browsers drop a cookie of more than 4 KB. */
const MOST_BYTES = 2400;

export function leaveNotice(reply: FastifyReply, origin: Origin, lines: readonly string[]): void {
  const bytes = Buffer.from(lines.map((line) => line.replace(/\s+/g, ' ')).join('\n')).subarray(0, MOST_BYTES);
  setCookie(reply, origin, COOKIE, bytes.toString('base64url'), 60);
}

/** The message, and then any warnings. */
export function takeNotice(request: FastifyRequest, reply: FastifyReply, origin: Origin): string[] {
  const value = readCookie(request, COOKIE);
  if (!value) return [];
  setCookie(reply, origin, COOKIE, '', 0);
  return Buffer.from(value, 'base64url').toString().split('\n');
}
