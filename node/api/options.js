// The options of each command. Only their types are checked here: the program checks the values.
// No message quotes a value, which may be a password.
'use strict';

/** @import * as api from './types.js' */
/** @typedef {keyof typeof KINDS} Kind */
/** @typedef {keyof typeof COMMANDS} Command */

/** @param {unknown} value */
const isText = (value) => typeof value === 'string' && !value.includes('\0');

/** @satisfies {Record<string, [string, (value: unknown) => boolean]>} */
const KINDS = {
  switch: ['true or false', (value) => typeof value === 'boolean'],
  number: ['a number', Number.isFinite],
  text: ['a string with no NUL', isText],
  time: ['a number or a string', (value) => Number.isFinite(value) || isText(value)],
  list: [
    'a string with no NUL, or an array of at least one',
    (value) =>
      Array.isArray(value) ? value.length > 0 && [...value].every(isText) : isText(value),
  ],
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
};

const COMMON = /** @type {const} */ ({ project: 'text', env_file: 'list', signal: 'signal' });
const FILES = /** @type {const} */ ({ ...COMMON, naming: 'text', strict: 'switch' });
const CONNECTION = /** @type {const} */ ({
  schema: 'text',
  lock_timeout: 'time',
  wait: 'time',
  skip_version_check: 'switch',
});
const DEPLOYMENT = /** @type {const} */ ({
  ...CONNECTION,
  db: 'list',
  db_list: 'text',
  jobs: 'number',
  canary: 'number',
  in_order: 'switch',
  single_writer: 'switch',
  fail_on: 'text',
  redis: 'text',
  redis_prefix: 'text',
  redis_key: 'list',
  redis_optional: 'switch',
  no_redis: 'switch',
  release: 'text',
  no_history: 'switch',
  replica: 'text',
  max_lag: 'time',
});

/** @type {Record<keyof api.CheckOptions, Kind>} */
const check = {
  ...FILES,
  dialect: 'text',
  client_role: 'text',
  service_role: 'list',
  soft_references: 'switch',
};

/** @type {Record<keyof api.SyncOptions, Kind>} */
const sync = {
  ...FILES,
  ...DEPLOYMENT,
  dry_run: 'switch',
  out: 'text',
  allow_shrink: 'switch',
  allow_blocking: 'switch',
  max_blocking_rows: 'number',
  online: 'switch',
  time_limit: 'time',
  online_tool: 'text',
  rollback: 'switch',
  client_role: 'text',
  service_role: 'list',
  soft_references: 'switch',
};

/** @type {Record<keyof api.PlanOptions, Kind>} */
const plan = { ...sync, dialect: 'text', from: 'text', exit_code: 'switch' };

/** @type {Record<keyof api.ApplyOptions, Kind>} */
const apply = { ...COMMON, ...DEPLOYMENT, plan_file: 'text' };

/** @type {Record<keyof api.PullOptions, Kind>} */
const pull = { ...COMMON, ...CONNECTION, db: 'text', naming: 'text', force: 'switch' };

/** @type {Record<keyof api.TypesOptions, Kind>} */
const types = { ...FILES, out: 'text', exit_code: 'switch' };

/** @type {Record<keyof api.HistoryOptions, Kind>} */
const history = { ...COMMON, ...CONNECTION, db: 'text' };

/** @type {Record<keyof api.AuditOptions, Kind>} */
const audit = { ...FILES, ...history };

const COMMANDS = {
  check,
  plan,
  sync,
  apply,
  pull,
  history,
  audit,
  diagram: FILES,
  init: COMMON,
  types,
};

/**
 * @param {Command} command
 * @param {string} key
 */
function unknownOption(command, key) {
  const word = key.replace(/[^\w-].*/s, '');
  const likely = word.replace(/-|(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase();
  const hint = Object.hasOwn(COMMANDS[command], likely) ? `; did you mean \`${likely}\`?` : '';
  return new TypeError(`${command}() has no option \`${word}\`${hint}`);
}

/**
 * @param {Command} command
 * @param {unknown} options
 * @returns {Partial<api.PlanOptions & api.ApplyOptions>}
 */
function validate(command, options) {
  if (Object.prototype.toString.call(options) !== '[object Object]') {
    throw new TypeError(`${command}() takes an object of options`);
  }
  /** @type {Record<string, Kind>} */
  const kinds = COMMANDS[command];
  const given = { .../** @type {object} */ (options) };
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(kinds, key)) throw unknownOption(command, key);
    // A variable that nobody set must not hand the choice of a database to the next source.
    if (value === undefined && key !== 'db' && key !== 'db_list') continue;
    const [expected, accepts] = KINDS[kinds[key]];
    if (!accepts(value)) throw new TypeError(`\`${key}\` must be ${expected}`);
  }
  return given;
}

module.exports = { validate };
