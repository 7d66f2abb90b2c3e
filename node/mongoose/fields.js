// Describes the paths of one model: a field for each top-level path, and notes on those inside it.
'use strict';

const { NO_JAVASCRIPT, describeField } = require('./field.js');
const { readsClock } = require('./values.js');

/** @import { Fields, Note } from './format.js' */
/** @import { Model, Schema, SchemaType } from './internals.js' */

const INSIDE_JSON = 'the inside of a JSON column is not checked';

/**
 * Notes every rule of a path that lies inside a JSON column.
 * @param {string} name
 * @param {SchemaType} path
 * @param {Note} note
 * @param {Schema[]} outer the schemas around it, since one may contain itself
 */
function noteInnerPath(name, path, note, outer) {
  const field = describeField(path, (rule, message) => {
    if (rule !== 'auto') note(name, rule, message);
  });
  if (field.type === 'Array' && !path.options.default) delete field.default;
  for (const [rule, value] of Object.entries(field)) {
    if (rule !== 'type' && value !== undefined) note(name, rule.replace('Now', ''), INSIDE_JSON);
  }
  noteContents(name, path, note, outer);
}

/**
 * @param {string} name
 * @param {SchemaType} path
 * @param {Note} note
 * @param {Schema[]} outer
 */
function noteContents(name, path, note, outer) {
  if (path.schema) {
    if (outer.includes(path.schema)) return;
    for (const [inner, type] of Object.entries(path.schema.paths)) {
      noteInnerPath(`${name}.${inner}`, type, note, [...outer, path.schema]);
    }
  } else if (path.instance === 'Array') {
    const item = path.embeddedSchemaType ?? path.caster;
    if (item?.validators) noteInnerPath(`${name}.$`, item, note, outer);
  }
}

/**
 * The fields that Mongoose maintains itself.
 * @param {Schema} schema
 * @param {Fields} fields
 * @param {Note} note
 */
function describeBookkeeping(schema, fields, note) {
  const { createdAt, updatedAt } = /** @type {Record<string, string>} */ (schema.$timestamps ?? {});
  const ownClock = schema.options.timestamps?.currentTime;
  for (const name of [createdAt, updatedAt]) {
    if (!name || !Object.hasOwn(fields, name)) continue;
    if (ownClock && !readsClock(ownClock)) {
      note(name, 'timestamps', NO_JAVASCRIPT);
      continue;
    }
    fields[name].defaultNow = true;
    if (fields[name].type === 'Number') fields[name].type = 'BigInt';
    if (name === updatedAt) note(name, 'timestamps', 'an UPDATE has to set it');
  }
  const { versionKey } = schema.options;
  const version = versionKey ? fields[String(versionKey)] : undefined;
  if (version?.type === 'Number') Object.assign(version, { type: 'Int32', default: 0 });
}

/**
 * @param {Model} model
 * @param {Note} note
 * @returns {Fields}
 */
function describeFields({ schema }, note) {
  /** @type {Fields} */
  const fields = Object.create(null);
  for (const [name, path] of Object.entries(schema.paths)) {
    if (name.includes('.')) {
      fields[name.split('.')[0]] ??= { type: 'Embedded' };
      noteInnerPath(name, path, note, [schema]);
    } else {
      fields[name] = describeField(path, (rule, message) => note(name, rule, message));
      noteContents(name, path, note, [schema]);
    }
  }
  describeBookkeeping(schema, fields, note);
  return fields;
}

module.exports = { describeFields };
