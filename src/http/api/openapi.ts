import { createRequire } from 'node:module';
import { z } from 'zod';
import { IdempotencyKey, PathParameters } from './inputs.js';
import { ACCOUNT_PATH, statusOf, type Operation } from './operation.js';
import { OPERATIONS } from './operations.js';
import { AccountSummary, AgentEvent, components, EVENTS, Problem } from './results.js';

const { version } = createRequire(import.meta.url)('rsvpd/package.json') as { version: string };

const TEXT = { type: 'string' };
const PROBLEM = { $ref: '#/components/responses/Problem' };
const LINK = { Link: { description: 'The next page as rel="next", if there is one', schema: TEXT } };
const ETAG = { ETag: { description: 'For If-None-Match', schema: TEXT } };
const NOT_MODIFIED = { 304: { description: 'If-None-Match names the current ETag' } };

const WEBHOOK_HEADERS = {
  'webhook-id': 'The same in every attempt',
  'webhook-timestamp': 'Seconds since 1970',
  'webhook-signature': 'v1, and the base64 HMAC-SHA256 of ID.TIMESTAMP.BODY, as Standard Webhooks describes',
};

/** OpenAPI 3.1, from the schemas that check the requests. */
export function describeApi(site: string): object {
  const { schemas } = z.toJSONSchema(components, { io: 'input', uri: referenceTo });
  return {
    openapi: '3.1.0',
    info: { title: 'rsvpd', version, description: 'A scheduling agent over ordinary email.' },
    servers: [{ url: site }],
    security: [{ token: [] }],
    paths: { ...generalPaths(), ...accountPaths() },
    webhooks: Object.fromEntries(Object.entries(EVENTS).map(([type, summary]) => [type, webhook(summary)])),
    components: {
      schemas: Object.fromEntries(Object.entries(schemas).map(([id, schema]) => [id, embedded(schema)])),
      responses: { Problem: { description: 'RFC 9457', content: content('application/problem+json', Problem) } },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

function generalPaths(): object {
  const get = (operationId: string, summary: string, body: object, more: object = {}): object => ({
    get: { operationId, summary, responses: responses(200, { content: body }), ...more },
  });
  const health = { 'application/json': { schema: { type: 'object', properties: { status: { const: 'ok' } } } } };
  const parameters = ['address', 'secret'].map((name) => ({ name, in: 'path', required: true, schema: TEXT }));
  return {
    '/healthz': get('health', 'Tell whether the store answers', health, { security: [] }),
    '/metrics': get('metrics', 'Get metrics for Prometheus', { 'text/plain': { schema: TEXT } }),
    '/openapi.json': get('openapi', 'Get this description', { 'application/json': { schema: { type: 'object' } } }),
    '/v1/accounts': get(
      'accounts',
      'List the accounts that the token opens',
      content('application/json', z.array(AccountSummary)),
    ),
    '/feeds/{address}/{secret}.ics': {
      get: {
        operationId: 'readFeed',
        summary: 'Read a feed',
        security: [],
        parameters,
        responses: calendarResponses(),
      },
    },
  };
}

function accountPaths(): object {
  const paths: Record<string, object> = {};
  for (const [tag, operations] of Object.entries(OPERATIONS)) {
    for (const operation of operations) {
      const path = `${ACCOUNT_PATH}${operation.path}`;
      paths[path] = { ...paths[path], [operation.method.toLowerCase()]: describe(operation, path, tag) };
    }
  }
  return paths;
}

function describe(operation: Operation, path: string, tag: string): object {
  const { id, summary, method, query, body, upload } = operation;
  const inPath = Object.entries(PathParameters.shape).filter(([name]) => path.includes(`{${name}}`));
  const inQuery = query instanceof z.ZodObject ? Object.entries<z.ZodType>(query.shape) : [];
  const file = upload && Object.fromEntries(upload.map((type) => [type, {}]));
  return {
    operationId: id,
    summary,
    tags: [tag],
    parameters: [
      ...inPath.map(([name, schema]) => parameter(name, 'path', schema)),
      ...inQuery.map(([name, schema]) => parameter(name, 'query', schema)),
      ...(method === 'GET' ? [] : [parameter('Idempotency-Key', 'header', IdempotencyKey)]),
    ],
    ...(body && { requestBody: { required: !body.safeParse({}).success, content: content('application/json', body) } }),
    ...(file && { requestBody: { required: true, content: file } }),
    responses: responsesOf(
      operation,
      inQuery.some(([name]) => name === 'limit'),
    ),
  };
}

function responsesOf(operation: Operation, isPaged: boolean): object {
  const { returns } = operation;
  if (returns === 'text/calendar') return calendarResponses();
  const body = typeof returns === 'string' ? { [returns]: {} } : returns && content('application/json', returns);
  return responses(statusOf(operation), { ...(body && { content: body }), ...(isPaged && { headers: LINK }) });
}

function calendarResponses(): object {
  return { ...responses(200, { headers: ETAG, content: { 'text/calendar': { schema: TEXT } } }), ...NOT_MODIFIED };
}

function responses(status: number, success: object): object {
  return { [status]: { description: 'Done', ...success }, '4XX': PROBLEM, '5XX': PROBLEM };
}

function webhook(summary: string): object {
  const parameters = Object.entries(WEBHOOK_HEADERS).map(([name, description]) => {
    return { name, in: 'header', required: true, description, schema: TEXT };
  });
  const requestBody = { required: true, content: content('application/json', AgentEvent) };
  const answers = { '2XX': { description: 'Taken' }, 410: { description: 'Not to be tried again' } };
  return { post: { summary, security: [], parameters, requestBody, responses: answers } };
}

function parameter(name: string, place: string, schema: z.ZodType): object {
  const { description, ...rest } = embedded(z.toJSONSchema(schema));
  return { name, in: place, required: place === 'path', description, schema: rest };
}

function content(type: string, schema: z.core.$ZodType): object {
  return { [type]: { schema: schemaOf(schema) } };
}

/** A named schema, or a list of one. */
function schemaOf(schema: z.core.$ZodType): object {
  if (schema instanceof z.ZodArray) return { type: 'array', items: schemaOf(schema.element) };
  return { $ref: referenceTo(components.get(schema)?.id ?? '') };
}

function referenceTo(id: string): string {
  return `#/components/schemas/${id}`;
}

/** Within the description, a schema is no document of its own. */
function embedded(schema: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(schema).filter(([key]) => key !== '$schema' && key !== '$id'));
}
