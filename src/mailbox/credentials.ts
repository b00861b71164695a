export type Credentials =
  { readonly user: string; readonly password: string } | { readonly user: string; readonly accessToken: string };

/** Asked before a connection is made. Null: do not log in. */
export type CredentialSource = () => Promise<Credentials | null>;

/** Only a person can mend this, so trying again soon is of no use and may lock the account. */
export class LoginError extends Error {
  override readonly name = 'LoginError';
}

/** A server may repeat what it was sent in its refusal. */
export function withoutSecret(text: string, credentials: Credentials | null): string {
  if (!credentials) return text;
  const secret = 'password' in credentials ? credentials.password : credentials.accessToken;
  const encoded = [
    secret,
    `\0${credentials.user}\0${secret}`,
    `user=${credentials.user}\x01auth=Bearer ${secret}\x01\x01`,
  ].map((plain) => Buffer.from(plain).toString('base64'));
  return [...encoded, secret].reduce((rest, form) => rest.replaceAll(form, '***'), text);
}
