// The contents of a *.mongoose.json file, which checker/mongoose/reader.cpp reads.
'use strict';

const FORMAT_VERSION = 1;

/**
 * @typedef {object} Description
 * @property {number} version
 * @property {string} collection
 * @property {string[]} models
 * @property {Fields} fields
 * @property {Index[]} indexes
 * @property {{path: string, rule: string, message: string}[]} unenforced
 */

/**
 * A column's type and rules. The constants are whatever the model declares.
 * @typedef {object} Field
 * @property {string} type
 * @property {true} [required]
 * @property {unknown} [default]
 * @property {true} [defaultNow]
 * @property {unknown} [min]
 * @property {unknown} [max]
 * @property {unknown} [minLength]
 * @property {unknown} [maxLength]
 * @property {unknown[]} [enum]
 * @property {{source: string, flags: string}} [match]
 * @property {string} [ref] the name of a model
 */

/** @typedef {Record<string, Field>} Fields */
/** @typedef {{keys: {path: string, direction: string}[], unique: boolean}} Index */

/**
 * Adds a rule to `unenforced`.
 * @typedef {(path: string, rule: string, message: string) => void} Note
 */

/**
 * A Note whose path is settled.
 * @typedef {(rule: string, message: string) => void} PathNote
 */

module.exports = { FORMAT_VERSION };
