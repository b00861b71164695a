import { Argument, InvalidArgumentError, Option } from 'commander';
import type { Handler } from '../invocation.js';

/** All that parsing and `--help` need of a command. Its code is loaded only when it runs. */
export interface CommandSpec {
  readonly name: string;
  readonly summary: string;
  readonly details?: string;
  readonly arguments?: readonly Argument[];
  readonly flags?: readonly Option[];
  readonly examples: readonly string[];
  readonly subcommands?: readonly CommandSpec[];
  readonly load: () => Promise<Handler<never>>;
}

export function flag(syntax: string, description: string): Option {
  return new Option(syntax, description);
}

export function argument(syntax: string, description: string): Argument {
  return new Argument(syntax, description);
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export const UID = argument('<uid>', "the entry's UID, or a unique prefix of it");
export const TIMEZONE = flag('--timezone <zone>', "the IANA zone of local times (default: the account's)");
export const COMMENT = flag('--comment <text>', 'a note that goes with the mail');
export const INSTANCE = flag('--instance <time>', 'only the occurrence that originally starts then');

export const RANGE = [
  flag('--from <time>', 'the start of the range (default: today)'),
  flag('--to <time>', 'its end, which is not included (default: a week later)'),
  TIMEZONE,
];

export const TIMES = [
  flag('--start <time>', 'ISO 8601, a date for all day, or words such as "tomorrow 10:00"'),
  flag('--end <time>', 'the end; an end date is not included'),
  flag('--duration <length>', 'in place of --end: 45m, 2h, 1d').conflicts('end'),
  flag('--due <time>', 'when a task is due'),
  TIMEZONE,
];
