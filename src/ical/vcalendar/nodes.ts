import { type Problems, quoted } from '../reading/problems.js';
import type { Node } from '../reading/tree.js';
import type { Component, Property } from '../types.js';
import { unescapeText } from '../values/text.js';
import { Unreadable } from './unreadable.js';

/** A vCalendar property: `value` is what the sender wrote, decoded. */
export interface Line extends Required<Property> {
  readonly line: number;
}

/** A converted property, with the line that it came from if there is just one. */
export type Placed = Property & { readonly line?: number };

export function linesOf({ properties, lines, line }: Node): Line[] {
  return properties.map(({ name, parameters = {}, value }, index) => ({
    name,
    parameters,
    value: unescapeText(value),
    line: lines[index] ?? line,
  }));
}

/** A converted component, ready for the checks that iCalendar gets. */
export function nodeOf(name: string, placed: readonly Placed[], components: Node[], { line, problems }: Node): Node {
  const properties = placed.map(({ name, parameters = {}, value }) =>
    Object.keys(parameters).length > 0 ? { name, parameters, value } : { name, value },
  );
  return { name, line, properties, lines: placed.map((one) => one.line ?? line), components, problems };
}

export function asNode({ name, properties, components }: Component, origin: Node): Node {
  return nodeOf(
    name,
    properties,
    components.map((child) => asNode(child, origin)),
    origin,
  );
}

/** What `convert` makes of a line; nothing if it is unreadable, which is an error or only a warning. */
export function attempt<Result>(
  line: Line,
  problems: Problems,
  severity: 'error' | 'warn',
  convert: () => readonly Result[],
): readonly Result[] {
  try {
    return convert();
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const outcome = severity === 'warn' ? ' and was left out' : '';
    problems[severity](`${line.name} ${quoted(line.value)} cannot be read${outcome}: ${error.message}`, line.line);
    return [];
  }
}
