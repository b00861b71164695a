import { isNode, LineCounter, parseDocument, visit, type ErrorCode } from 'yaml';
import { ConfigError, type KeyPath } from './errors.js';

export interface YamlFile {
  readonly value: unknown;
  /** The line of a setting, or of the nearest one that encloses it. */
  lineOf(keys: KeyPath): number | undefined;
}

const QUOTE_IT = 'put quotes around a value that begins with a sign such as @ * ! % or holds ": "';

/** The parser's own messages may quote a password, so these stand in for them. */
const COMPLAINTS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash within double quotes begins an escape; use single quotes',
  BAD_INDENT: 'the indentation does not fit the lines above, or a bracket is not closed',
  BLOCK_AS_IMPLICIT_KEY: 'the next line is indented too far, or a value holds ": " and needs quotes',
  DUPLICATE_KEY: 'this key is given twice',
  MISSING_CHAR: 'a quote, bracket, comma or ": " is missing',
  MULTILINE_IMPLICIT_KEY: 'a key must be followed by ": "',
  MULTIPLE_DOCS: 'a second document begins here; remove the ---',
  TAB_AS_INDENT: 'indent with spaces, not tabs',
};

/** Slips that the parser can report only as their consequences. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/[{[].*[\s[,]\$\{/, 'within { } or [ ], put quotes around "${NAME}"'],
  [/\u00a0/, 'the line holds a no-break space; type a plain one'],
];

export function readYaml(content: string, path: string): YamlFile {
  const text = content.replace(/\r\n?/g, '\n');
  const lineCounter = new LineCounter();
  // Every value is read as text: as a number, the password 0123 would lose a digit.
  const document = parseDocument(text, {
    lineCounter,
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    stringKeys: true,
    logLevel: 'error',
  });
  const syntaxError = (offset: number, complaint: string): ConfigError => {
    const { line } = lineCounter.linePos(offset);
    const written = text.split('\n')[line - 1] ?? '';
    const advice = SLIPS.find(([slip]) => slip.test(written))?.[1] ?? complaint;
    return new ConfigError(`${path}, line ${line}: not valid YAML: ${advice}`);
  };
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw syntaxError(fault.pos[0], COMPLAINTS[fault.code] ?? `check the indentation, and ${QUOTE_IT}`);
  const anchors = new Set<string | undefined>();
  visit(document, {
    Value: (_, node) => void anchors.add(node.anchor),
    Alias(_, { source, range }) {
      if (!anchors.has(source)) throw syntaxError(range?.[0] ?? 0, `no such anchor; ${QUOTE_IT}`);
    },
  });
  const lineOf = (keys: KeyPath): number | undefined => {
    if (keys.length === 0) return undefined;
    const node = document.getIn(keys, true);
    return isNode(node) && node.range ? lineCounter.linePos(node.range[0]).line : lineOf(keys.slice(0, -1));
  };
  // Thousands of accounts may share one anchor.
  return { value: document.toJS({ maxAliasCount: -1 }), lineOf };
}
