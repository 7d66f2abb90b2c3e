// Makes models of NestJS's and Typegoose's classes, which only a running application registers.
'use strict';

const { packageOf } = require('./typescript.js');

/** @import { Model, Mongoose, Schema } from './internals.js' */

/** @typedef {{name: string, prototype: object}} Class */
/**
 * @typedef {object} Definition
 * @property {string} name
 * @property {Schema} schema
 * @property {string} [collection]
 * @property {{name: string, schema: Schema, value?: string}[]} [discriminators]
 */
/**
 * @typedef {object} Nest
 * @property {{createForClass: (target: Class) => Schema}} SchemaFactory
 * @property {{forFeature: (models?: Definition[], ...rest: unknown[]) => unknown}} MongooseModule
 */
/**
 * @typedef {object} Typegoose
 * @property {(target: Class) => Schema} buildSchema
 * @property {(target: Class) => Model} getModelForClass
 */

/**
 * Whether a path of one of the others holds such documents. NestJS builds that path's schema anew.
 * @param {Schema} schema
 * @param {Schema[]} all
 */
function isEmbedded(schema, all) {
  const shapeOf = (/** @type {Schema} */ each) =>
    Object.keys(each.paths)
      .filter((name) => name !== '_id')
      .join();
  const holdsIt = (/** @type {Schema} */ other) =>
    other !== schema && other.childSchemas.some((child) => shapeOf(child.schema) === shapeOf(schema));
  return !schema.paths._id || all.some(holdsIt);
}

/**
 * Those that are neither embedded in another, nor its base class.
 * @param {Map<Class, Schema>} classes
 */
function collectionsAmong(classes) {
  const schemas = [...classes.values()];
  const isBase = (/** @type {Class} */ target) =>
    [...classes.keys()].some((other) => Object.prototype.isPrototypeOf.call(target, other));
  return [...classes].filter(([target, schema]) => !isBase(target) && !isEmbedded(schema, schemas));
}

/**
 * Has to come before the files load.
 * @param {string} file
 * @returns {(mongoose: Mongoose) => void} registers the models, once they have
 */
function watchNest(file) {
  const nest = /** @type {Nest | undefined} */ (packageOf(file, '@nestjs/mongoose'));
  if (!nest) return () => {};
  /** @type {Map<Class, Schema>} */
  const classes = new Map();
  /** @type {Definition[]} */
  const listed = [];
  const { createForClass } = nest.SchemaFactory;
  const { forFeature } = nest.MongooseModule;
  nest.SchemaFactory.createForClass = function (target) {
    const schema = createForClass.call(this, target);
    classes.set(target, schema);
    return schema;
  };
  nest.MongooseModule.forFeature = function (models = [], ...rest) {
    listed.push(...models);
    return forFeature.call(this, models, ...rest);
  };
  return (mongoose) => {
    const named = listed.flatMap((model) => [model, ...(model.discriminators ?? [])]);
    const others = collectionsAmong(classes)
      .filter(([, schema]) => !named.some((model) => model.schema === schema))
      .map(([{ name }, schema]) => /** @type {Definition} */ ({ name, schema }));
    for (const { name, schema, collection, discriminators = [] } of [...listed, ...others]) {
      if (mongoose.models[name]) continue;
      const model = mongoose.model(name, schema, collection);
      for (const kind of discriminators) model.discriminator(kind.name, kind.schema, kind.value);
    }
  };
}

/**
 * @param {string} file
 * @param {unknown[]} exported by the files
 */
function registerTypegoose(file, exported) {
  const typegoose = /** @type {Typegoose | undefined} */ (packageOf(file, '@typegoose/typegoose'));
  if (!typegoose) return;
  const metadata = /** @type {{getMetadata: (key: string, target: object) => unknown}} */ (
    /** @type {unknown} */ (Reflect)
  );
  /** @type {Map<Class, Schema>} */
  const classes = new Map();
  for (const value of exported) {
    if (typeof value !== 'function' || !value.prototype) continue;
    if (!metadata.getMetadata('typegoose:properties', value.prototype)) continue;
    classes.set(value, typegoose.buildSchema(value));
  }
  for (const [target] of collectionsAmong(classes)) typegoose.getModelForClass(target);
}

module.exports = { registerTypegoose, watchNest };
