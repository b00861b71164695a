import { settingError, type KeyPath } from './errors.js';
import { isMapping } from './shapes.js';

/** Replaces `${NAME}` in every value. It runs after parsing, so a variable's text is never read as YAML. */
export function withEnvironment(value: unknown, keys: KeyPath = []): unknown {
  if (Array.isArray(value)) return value.map((item, n) => withEnvironment(item, [...keys, n]));
  if (isMapping(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withEnvironment(item, [...keys, key])]));
  }
  if (typeof value !== 'string') return value;
  return value.replace(/\$(\$?)\{([A-Za-z_]\w*)\}/g, (whole, escaped: string, name: string) => {
    const replacement = escaped ? whole.slice(1) : process.env[name];
    if (typeof replacement !== 'string') throw settingError(keys, `the environment variable ${name} is not set`);
    return replacement;
  });
}
