import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { decodeText } from './decode.js';
import { withEnvironment } from './environment.js';
import { ConfigError, fileFault } from './errors.js';
import type { ConfigInput } from './input.js';
import { parseConfig } from './parse.js';
import type { Config } from './types.js';
import { readYaml } from './yaml.js';

/** The file that is meant: the one given, else `$RSVPD_CONFIG`, else `./rsvpd.yaml`. */
export function configPath(path?: string): string {
  return path ?? (process.env.RSVPD_CONFIG || 'rsvpd.yaml');
}

/** From a file's path, or from an object of the file's shape. */
export function configFrom(source: ConfigInput | string): Config {
  return typeof source === 'string' ? loadConfig(source) : parseConfig(source);
}

export function loadConfig(path?: string): Config {
  const name = configPath(path);
  const file = readYaml(decodeText(readBytes(name), name), name);
  try {
    const input = withEnvironment(file.value ?? {}) as ConfigInput;
    return parseConfig(input, dirname(resolve(name)));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const line = file.lineOf(error.keyPath);
    throw new ConfigError(`${name}${line ? `, line ${line}` : ''}: ${error.message}`, error.keyPath);
  }
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const advice = 'name another with --config, or write one with `rsvpd init`';
    throw new ConfigError(`cannot read the configuration ${path}: ${fileFault(error)}; ${advice}`);
  }
}
