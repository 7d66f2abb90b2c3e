// Notes a model's middleware, which no write in SQL sets off.
'use strict';

/** @import { Note } from './format.js' */
/** @import { Hook, Model, Schema } from './internals.js' */

/**
 * @param {Schema} schema
 * @returns {{label: string, rule: string, code: string}[]}
 */
function hooksOf({ s: { hooks } }) {
  const list = (/** @type {string} */ rule, /** @type {Map<string, Hook[]>} */ byEvent) =>
    [...byEvent].flatMap(([event, all]) =>
      all.map(({ fn }) => ({ label: `${rule}('${event}')`, rule, code: String(fn) })),
    );
  return [...list('pre', hooks._pres), ...list('post', hooks._posts)];
}

/** @type {WeakMap<object, Set<string>>} */
const builtIn = new WeakMap();

/**
 * Mongoose adds hooks of its own, and marks them only in its later releases. They are those that a
 * model of a fresh Mongoose has too.
 * @param {Model} model
 */
function codeOfMongoose({ base }) {
  const known = builtIn.get(base);
  if (known) return known;
  const fresh = new base.Mongoose({ autoIndex: false, autoCreate: false });
  const { schema } = fresh.model('Plain', new fresh.Schema({}, { timestamps: true }));
  const code = new Set(hooksOf(schema).map((hook) => hook.code));
  builtIn.set(base, code);
  return code;
}

/**
 * @param {Model} model
 * @param {Note} note
 */
function noteHooks(model, note) {
  for (const { label, rule, code } of hooksOf(model.schema)) {
    if (!codeOfMongoose(model).has(code)) note('', rule, `the database runs no ${label} hook`);
  }
}

module.exports = { noteHooks };
