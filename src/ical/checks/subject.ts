import type { Node } from '../reading/tree.js';
import type { CalendarItem } from '../types.js';
import { words } from '../vocabulary.js';
import { EXAMPLES } from './restrictions.js';

/** An item under inspection. */
export interface Subject {
  readonly item: CalendarItem;
  /** As repaired. */
  readonly node: Node;
  /** Before repair: a property that could not be read has been reported, and is not missing as well. */
  readonly written: Node;
}

export function lineOf(node: Node, name: string): number | undefined {
  return node.lines[node.properties.findIndex((property) => property.name === name)];
}

/** Advises at the line of a property, or else of the component. */
export function adviseAt(node: Node, name: string, message: string, cure: string): void {
  node.problems.advise(message, lineOf(node, name) ?? node.line, cure);
}

export function requireProperties(node: Node, names: string, source: string): void {
  for (const name of words(names)) {
    if (lineOf(node, name) !== undefined) continue;
    node.problems.advise(
      `The ${node.name} has no ${name}, which ${source} requires`,
      node.line,
      `Add ${EXAMPLES[name] ?? name}.`,
    );
  }
}
