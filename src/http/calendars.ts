import { hash } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** Sends iCalendar text with an ETag, or 304 to whoever has it already. */
export function sendCalendar(request: FastifyRequest, reply: FastifyReply, text: string): FastifyReply {
  // Busy times are stamped with the moment of asking, which is no change; hence a weak tag (RFC 9110 8.8.1).
  const content = text.replace(/^(BEGIN:VFREEBUSY\r\n(?:(?!END:).*\r\n){0,8}?)DTSTAMP:.*/m, '$1');
  const tag = `"${hash('sha256', content, 'base64url').slice(0, 27)}"`;
  reply.headers({ etag: `W/${tag}`, 'cache-control': 'private, no-cache' });
  const known = request.headers['if-none-match']?.split(',').map((one) => one.trim().replace(/^W\//, ''));
  if (known?.includes(tag) || known?.includes('*')) return reply.code(304).send();
  return reply.type('text/calendar; charset=utf-8').send(text);
}
