// Turns the API's options into the program's arguments, environment and input. URLs stay out of
// the arguments, which every user of the machine can read.
'use strict';

const { readFileSync } = require('node:fs');

const { validate } = require('./options.js');

/** @import { Command } from './options.js' */

/**
 * @typedef {object} Invocation
 * @property {string[]} args
 * @property {NodeJS.ProcessEnv} env
 * @property {string} [fleet] the text of a `--db-list`
 * @property {AbortSignal} [signal]
 */

// `--db` overrules these. TABLESYNC_DB does not: they would add to it, or stand in for it.
const RIVALS_OF_DB = ['TABLESYNC_DB_LIST', 'TABLESYNC_DIALECT'];

/**
 * The program refuses the same flags, but passes over the variables that take their place here.
 *
 * @param {ReturnType<typeof validate>} options
 */
function refuseConflicts({ db, db_list: list, dialect, redis, no_redis: noRedis }) {
  if (dialect !== undefined && (db !== undefined || redis !== undefined)) {
    throw new TypeError('`dialect` stands in for a database, and does not go with `db` or `redis`');
  }
  if (list !== undefined && db !== undefined) {
    throw new TypeError('give `db` or `db_list`, and not both');
  }
  if (noRedis && redis !== undefined) throw new TypeError('`no_redis` does not go with `redis`');
}

/** @param {string} file */
function refuseRivalsIn(file) {
  let text;
  try {
    text = readFileSync(file, 'utf8');
  } catch {
    return; // the program says what is wrong with it
  }
  const rival = RIVALS_OF_DB.find((name) => new RegExp(`^[^#\n]*\\b${name}\\b`, 'm').test(text));
  if (rival) throw new TypeError(`\`db\` does not go with the ${rival} in ${file}`);
}

/** @param {string[]} urls */
function listOf(urls) {
  // A list would skip such a URL, or read it as two.
  if (urls.some((url) => /^\s*(#|$)|\n/.test(url))) {
    throw new TypeError('each item of `db` must be one URL');
  }
  return urls.join('\n');
}

/**
 * @param {Command} command
 * @param {unknown} given
 * @returns {Invocation}
 */
function invocationOf(command, given) {
  const options = validate(command, given);
  refuseConflicts(options);
  const { db, redis, replica, plan_file: planFile, signal, ...flags } = options;

  const env = { ...process.env };
  if (redis !== undefined) {
    env.TABLESYNC_REDIS = redis;
    flags.no_redis = false;
  }
  if (replica !== undefined) env.TABLESYNC_REPLICA = replica;
  const urls = [db ?? []].flat();
  if (urls.length === 1) {
    env.TABLESYNC_DB = urls[0];
    for (const name of RIVALS_OF_DB) delete env[name];
    [flags.env_file ?? env.TABLESYNC_ENV_FILE ?? []].flat().forEach(refuseRivalsIn);
  }

  const args = [command, '--format=json'];
  if (planFile !== undefined) args.push(planFile.replace(/^-/, './-'));
  for (const [key, value] of Object.entries(flags)) {
    for (const item of [value ?? []].flat()) args.push(`--${key.replaceAll('_', '-')}=${item}`);
  }
  return { args, env, signal, fleet: urls.length > 1 ? listOf(urls) : undefined };
}

module.exports = { invocationOf };
