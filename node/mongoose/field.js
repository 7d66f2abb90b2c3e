// Describes one path of a schema: its type, its rules, and what a database cannot do for it.
'use strict';

const { constant, isLoadTime, readsClock, returned } = require('./values.js');

/** @import { Field, PathNote } from './format.js' */
/** @import { SchemaType } from './internals.js' */

const TYPES = new Set([
  ...['String', 'Number', 'Double', 'Int32', 'BigInt', 'Decimal128', 'Boolean', 'Date'],
  ...['Buffer', 'ObjectId', 'UUID', 'Mixed', 'Array', 'Map', 'Embedded'],
]);
const OTHER_TYPE_NAMES = new Map([
  ['ObjectID', 'ObjectId'],
  ['Long', 'BigInt'],
  ['DocumentArray', 'Array'],
]);

/** Options that Mongoose carries out with a setter of its own. */
const SETTER_OPTIONS = {
  trim: 'values are stored as they are given',
  lowercase: 'values are stored as they are given',
  uppercase: 'values are stored as they are given',
  auto: 'the database makes no ObjectId; give one in each INSERT',
};

/**
 * From a built-in validator's type, which also names the property with its limit, to its rule.
 * @type {Map<string, 'min' | 'max' | 'minLength' | 'maxLength'>}
 */
const LIMITS = new Map([
  ['min', 'min'],
  ['max', 'max'],
  ['minlength', 'minLength'],
  ['maxlength', 'maxLength'],
]);

const NO_JAVASCRIPT = 'the database runs no JavaScript';
const NOT_CONSTANT = 'it is no constant that a column can hold';

/**
 * Mongoose wraps the default of an array or an object in a function, and the options have it bare.
 * @param {SchemaType} path
 * @param {string} type
 */
function declaredDefault({ options, defaultValue }, type) {
  if (typeof defaultValue !== 'function') return defaultValue;
  if (['{}', '({})'].includes(returned(options.default))) return {};
  if (returned(options.default) === '[]') return [];
  if (Object.hasOwn(options, 'default')) return options.default;
  return type === 'Array' ? [] : defaultValue;
}

/**
 * @param {SchemaType} path
 * @param {Field} field
 * @param {PathNote} note
 */
function describeDefault(path, field, note) {
  const value = declaredDefault(path, field.type);
  if (value === undefined || value === null || path.options.auto) return;
  if (readsClock(value) || (field.type === 'Date' && isLoadTime(value))) {
    field.defaultNow = true;
    // Milliseconds are whole numbers, and only an integer column can default to them.
    if (field.type === 'Number') field.type = 'BigInt';
    return;
  }
  field.default = constant(value, field.type);
  if (field.default === undefined) note('default', NOT_CONSTANT);
}

/**
 * @param {SchemaType} path
 * @param {Field} field
 * @param {PathNote} note
 */
function describeValidators(path, field, note) {
  for (const validator of path.validators) {
    const key = LIMITS.get(validator.type);
    if (key) {
      const limit = validator[validator.type];
      if (Math.abs(Number(limit)) === Infinity) continue;
      field[key] = constant(limit, key.endsWith('Length') ? 'Number' : field.type);
      if (field[key] === undefined) note(key, NOT_CONSTANT);
    } else if (validator.type === 'required') {
      if (typeof path.originalRequiredValue === 'function') note('required', NO_JAVASCRIPT);
      else field.required = true;
    } else if (validator.type === 'enum') {
      field.enum = validator.enumValues;
    } else if (validator.type === 'regexp' && validator.regexp && !field.match) {
      field.match = { source: validator.regexp.source, flags: validator.regexp.flags };
    } else {
      note('validate', NO_JAVASCRIPT);
    }
  }
}

/**
 * @param {SchemaType} path
 * @param {PathNote} note
 */
function noteBehaviour(path, note) {
  const builtIn = Object.entries(SETTER_OPTIONS).filter(([option]) => path.options[option]);
  for (const [option, message] of builtIn) note(option, message);
  if (path.options.immutable) note('immutable', 'an UPDATE can change it');
  const setters = path.setters.filter((setter) => setter.name !== 'immutableSetter');
  if (setters.length > builtIn.length) note('set', NO_JAVASCRIPT);
  if (path.options.get || (path.getters.length > 0 && path.instance !== 'UUID')) {
    note('get', NO_JAVASCRIPT);
  }
  if (path.options.select === false) note('select', 'the column can be read like any other');
}

/**
 * @param {SchemaType} path
 * @param {PathNote} note
 * @returns {Field}
 */
function describeField(path, note) {
  const type = OTHER_TYPE_NAMES.get(path.instance) ?? path.instance;
  /** @type {Field} */
  const field = { type: TYPES.has(type) ? type : 'Mixed' };
  if (!TYPES.has(type)) note('type', `${type} is stored as JSON, and not checked`);
  describeValidators(path, field, note);
  describeDefault(path, field, note);
  noteBehaviour(path, note);
  const target = path.options.ref;
  const ref = typeof target === 'string' ? target : (target?.modelName ?? target);
  if (typeof ref === 'string') field.ref = ref;
  else if (ref || path.options.refPath) note('ref', 'its target can differ from row to row');
  return field;
}

module.exports = { NO_JAVASCRIPT, describeField };
