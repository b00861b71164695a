import { readFile } from 'node:fs/promises';
import { fileFault, type ServerConfig } from '../config/index.js';

/** Verification is spelled out, so that NODE_TLS_REJECT_UNAUTHORIZED cannot switch it off. */
export async function tlsOptions({ ca }: ServerConfig): Promise<{ rejectUnauthorized: true; ca?: string }> {
  if (!ca) return { rejectUnauthorized: true };
  const pem = await readFile(ca, 'latin1').catch((error: unknown) => {
    throw new Error(`cannot read the CA file ${ca}: ${fileFault(error)}`);
  });
  if (!pem.includes('-----BEGIN ')) throw new Error(`the CA file ${ca} holds no certificate in PEM form`);
  return { rejectUnauthorized: true, ca: pem };
}
