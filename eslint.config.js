import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const DOORS = ['cli', 'http', 'demo'];

/** What each folder of src may import. Imports run one way. */
const LAYERS = {
  time: [],
  ical: ['time'],
  itip: ['ical', 'time'],
  policy: ['itip', 'ical', 'time'],
  imip: ['ical', 'time'],
  store: ['itip', 'ical', 'time'],
  config: ['time'],
  mailbox: ['config'],
  queue: ['config'],
  caldav: ['config'],
  agent: ['time', 'ical', 'itip', 'policy', 'imip', 'store', 'config', 'mailbox', 'queue', 'caldav'],
  http: ['agent', 'config'],
  demo: ['agent', 'config', 'daemon'],
  daemon: ['agent', 'config', 'http'],
  cli: ['agent', 'config', 'daemon', ...DOORS],
};

const layerRules = Object.entries(LAYERS).map(([layer, allowed]) => {
  const forbidden = Object.keys(LAYERS).filter((other) => other !== layer && !allowed.includes(other));
  const pattern = {
    regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
    message: `src/${layer} imports only: ${allowed.join(', ') || 'nothing of ours'}.`,
  };
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { 'no-undef': 'off', eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts', 'workers/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  layerRules,
  {
    files: ['src/itip/**', 'src/policy/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'The core has no clock.' },
        { object: 'Math', property: 'random', message: 'The core has no random numbers.' },
      ],
    },
  },
);
