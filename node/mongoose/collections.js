// Describes each collection, from all the models that share it.
'use strict';

const { describeFields } = require('./fields.js');
const { FORMAT_VERSION } = require('./format.js');
const { noteHooks } = require('./hooks.js');
const { describeIndexes } = require('./indexes.js');

/** @import { Description, Field, Fields, Index, Note } from './format.js' */
/** @import { Model } from './internals.js' */

const MODELS_DIFFER = 'it does not hold for all the models that share the table';

/**
 * @template T
 * @param {T[]} list
 */
function distinct(list) {
  return [...new Map(list.map((item) => [JSON.stringify(item), item])).values()];
}

/**
 * Discriminators share their base model's table. A column keeps the rules that they all agree on.
 * @param {Fields[]} kinds the fields of each model
 * @param {Note} note
 */
function mergeFields(kinds, note) {
  /** @type {Fields} */
  const merged = Object.create(null);
  for (const name of new Set(kinds.flatMap(Object.keys))) {
    const versions = kinds.map((fields) => fields[name]).filter(Boolean);
    const field = (merged[name] = { ...versions[0] });
    const agreed = (/** @type {keyof Field} */ rule) =>
      versions.every((other) => JSON.stringify(other[rule]) === JSON.stringify(versions[0][rule]));
    const rules = /** @type {(keyof Field)[]} */ (versions.flatMap(Object.keys));
    for (const rule of new Set(rules)) {
      const fillsAllRows = ['required', 'default', 'defaultNow'].includes(rule);
      if (agreed('type') && agreed(rule) && !(fillsAllRows && versions.length < kinds.length)) {
        continue;
      }
      if (rule === 'type') field.type = 'Mixed';
      else delete field[rule];
      note(name, rule.replace('Now', ''), MODELS_DIFFER);
    }
  }
  return merged;
}

/**
 * A base model's index covers all rows, and a discriminator's only its own. That is the same only
 * where the other models leave one of its columns NULL.
 * @param {{fields: Fields, indexes: Index[], isBase: boolean}[]} kinds
 * @param {Note} note
 */
function mergeIndexes(kinds, note) {
  return distinct(kinds.flatMap((kind) => kind.indexes)).map((index) => {
    const text = JSON.stringify(index);
    const owners = kinds.filter((kind) => kind.indexes.some((i) => JSON.stringify(i) === text));
    const fillers = kinds.filter((kind) => index.keys.every((key) => key.path in kind.fields));
    if (!index.unique || owners.some((kind) => kind.isBase) || fillers.length < 2) return index;
    note(index.keys[0].path, 'unique', MODELS_DIFFER);
    return { ...index, unique: false };
  });
}

/**
 * @param {string} collection
 * @param {Model[]} models
 * @returns {Description}
 */
function describeCollection(collection, models) {
  /** @type {Description['unenforced']} */
  const unenforced = [];
  /** @type {Note} */
  const note = (path, rule, message) => void unenforced.push({ path, rule, message });
  const kinds = models.map((model) => ({
    fields: describeFields(model, note),
    indexes: describeIndexes(model, note),
    isBase: !model.baseModelName,
  }));
  for (const model of models) noteHooks(model, note);
  return {
    version: FORMAT_VERSION,
    collection,
    models: distinct(models.map((model) => model.modelName)),
    fields: mergeFields(
      kinds.map((kind) => kind.fields),
      note,
    ),
    indexes: mergeIndexes(kinds, note),
    unenforced: distinct(unenforced),
  };
}

/**
 * @param {Model[]} models
 * @returns {Description[]}
 */
function describeCollections(models) {
  const collectionOf = (/** @type {Model} */ model) => model.collection.collectionName;
  return distinct(models.map(collectionOf)).map((name) => {
    const sharing = models.filter((model) => collectionOf(model) === name);
    return describeCollection(name, sharing);
  });
}

module.exports = { describeCollections };
