// Types for the parts of Mongoose that the reader uses. Mongoose 8's own declarations leave out
// several, such as $timestamps and originalRequiredValue, and a project may have another release.
'use strict';

/**
 * @typedef {object} Mongoose
 * @property {{prototype: Connection}} Connection
 * @property {Connection[]} connections
 * @property {Record<string, Model>} models
 * @property {(option: string, value: unknown) => void} set
 * @property {(name: string, schema: Schema, collection?: string) => Model} model
 * @property {new (options: object) => Mongoose} Mongoose
 * @property {new (paths: object, options: object) => Schema} Schema
 */

/**
 * @typedef {object} Connection
 * @property {Record<string, Model>} models
 * @property {() => Promise<Connection>} openUri
 */

/**
 * @typedef {object} Model
 * @property {string} modelName
 * @property {string} [baseModelName] set for a discriminator
 * @property {{collectionName: string}} collection
 * @property {Schema} schema
 * @property {Mongoose} base
 * @property {(name: string, schema: Schema, value?: string) => Model} discriminator
 */

/**
 * @typedef {object} Schema
 * @property {Record<string, SchemaType>} paths
 * @property {SchemaOptions} options
 * @property {{createdAt?: string | null, updatedAt?: string | null}} [$timestamps] names of paths
 * @property {() => [IndexKeys, IndexOptions][]} indexes
 * @property {{schema: Schema}[]} childSchemas
 * @property {{hooks: {_pres: Map<string, Hook[]>, _posts: Map<string, Hook[]>}}} s
 */

/** @typedef {{fn: unknown}} Hook */

/**
 * @typedef {object} SchemaOptions
 * @property {string} discriminatorKey
 * @property {string | false} versionKey
 * @property {{currentTime?: () => unknown}} [timestamps] or a boolean, which has no currentTime
 */

/**
 * @typedef {object} SchemaType
 * @property {string} instance the name of the type
 * @property {PathOptions} options
 * @property {unknown} defaultValue
 * @property {unknown} originalRequiredValue
 * @property {Validator[]} validators
 * @property {{name: string}[]} setters
 * @property {unknown[]} getters
 * @property {Schema} [schema] of a subdocument, or of those in an array
 * @property {SchemaType} [embeddedSchemaType] of an array's items, from Mongoose 9
 * @property {SchemaType} [caster] the same, up to Mongoose 8
 */

/** @typedef {{ref?: string | {modelName?: string}, [option: string]: unknown}} PathOptions */

/**
 * @typedef {{type: string, enumValues?: unknown[], regexp?: RegExp, [limit: string]: unknown}}
 *   Validator
 */

/** @typedef {Record<string, string | number | boolean>} IndexKeys */

/**
 * @typedef {object} IndexOptions
 * @property {unknown} [unique]
 * @property {Record<string, unknown>} [partialFilterExpression]
 * @property {number} [expireAfterSeconds]
 * @property {object} [collation]
 */

module.exports = {};
