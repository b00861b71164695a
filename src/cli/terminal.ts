/** The part of an output stream that commands use. */
export interface Output {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(data: string | Uint8Array): unknown;
}

/** The part of `process` that commands use. */
export interface Terminal {
  readonly stdin: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  readonly stdout: Output;
  readonly stderr: Output;
  readonly env: NodeJS.ProcessEnv;
}

// eslint-disable-next-line no-control-regex
const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\))/g;
const BREAK = /[\t\n\v\f\r\u2028\u2029]+/g;
const CONTROL = /[\p{Cc}\p{Bidi_Control}]/gu;

/** One line in which nothing can move the cursor, set a title or reorder its neighbours. */
export function printable(text: string): string {
  return text.replace(ESCAPE_SEQUENCE, '').replace(BREAK, ' ').replace(CONTROL, '');
}

/** JSON.stringify lets DEL, C1 controls and bidi overrides through; escaping them keeps the value. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(
    /[\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A file or a pipe gets the very bytes, a terminal only what is safe to show. */
export function writeDocument(output: Output, content: string | Uint8Array): void {
  output.write(output.isTTY ? Buffer.from(content).toString().split(/\r?\n/).map(printable).join('\n') : content);
}

export function hasColour({ stdout, env }: Terminal): boolean {
  return stdout.isTTY === true && !env.NO_COLOR && env.TERM !== 'dumb';
}

export function complain({ stderr }: Terminal, message: string): void {
  stderr.write(`rsvpd: ${printable(message)}\n`);
}
