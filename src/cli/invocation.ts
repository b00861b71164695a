import type { Line } from './layout.js';
import type { Terminal } from './terminal.js';

/** The flags that every command takes. */
export interface Globals {
  readonly config?: string;
  readonly account?: string;
  readonly json?: boolean;
  readonly verbose?: boolean;
}

export interface Invocation<Options = object> {
  readonly args: readonly string[];
  /** The command's own flags, named as the use cases name their inputs. */
  readonly options: Options;
  readonly globals: Globals;
  readonly terminal: Terminal;
}

/** What a command has to say, for programs and for people. `failed` makes the exit code 1. */
export interface Report {
  readonly json: unknown;
  readonly plain: () => readonly Line[];
  readonly failed?: boolean;
}

/** A report, a file's content (the same with and without --json), or nothing more to print. */
export type Result = Report | { readonly document: string | Uint8Array } | undefined;

export type Handler<Options> = (invocation: Invocation<Options>) => Promise<Result>;
