// Describes the indexes of one model.
'use strict';

/** @import { Index, Note } from './format.js' */
/** @import { IndexKeys, Model } from './internals.js' */

/** @type {Set<unknown>} */
const ASCENDING = new Set(['asc', 'ascending', 'hashed', true]);
/** @type {Set<unknown>} */
const DESCENDING = new Set(['desc', 'descending']);

/**
 * Whether a partial index leaves out only rows that lack a key, as a unique index of SQL does.
 * @param {Record<string, unknown>} filter
 * @param {IndexKeys} keys
 */
function skipsOnlyMissing(filter, keys) {
  const isPresence = (/** @type {[string, unknown]} */ [operator, value]) =>
    operator === '$type' || (operator === '$exists' && value);
  return Object.entries(filter).every(([name, test]) => {
    const tests = Object.entries(test ?? {});
    return name in keys && tests.length > 0 && tests.every(isPresence);
  });
}

/**
 * @param {Model} model
 * @param {Note} note
 * @returns {Index[]}
 */
function describeIndexes({ schema, baseModelName }, note) {
  return schema.indexes().map(([fields, options]) => {
    const keys = Object.entries(fields).map(([path, kind]) => {
      if (ASCENDING.has(kind)) return { path, direction: '1' };
      return { path, direction: DESCENDING.has(kind) ? '-1' : String(kind) };
    });
    const first = keys[0]?.path ?? '';
    const filter = { ...options.partialFilterExpression };
    if (baseModelName) delete filter[schema.options.discriminatorKey]; // left to mergeIndexes
    const partial = !skipsOnlyMissing(filter, fields);
    if (partial) note(first, 'index', 'a partial index covers all rows here, and is not unique');
    if (options.expireAfterSeconds !== undefined) note(first, 'expires', 'no row is deleted');
    if (options.collation) note(first, 'collation', "the index has the column's collation");
    return { keys, unique: Boolean(options.unique) && !partial };
  });
}

module.exports = { describeIndexes };
