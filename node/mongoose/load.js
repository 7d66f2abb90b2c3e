// Finds a project's model files, and runs them with the project's own Mongoose.
'use strict';

const { readdirSync, statSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');

const { registerTypegoose, watchNest } = require('./classes.js');
const { TYPESCRIPT_FILE, useTypeScript } = require('./typescript.js');

/** @import { Model, Mongoose } from './internals.js' */

/**
 * The JavaScript and TypeScript files at a path, in a stable order.
 * @param {string} start
 * @returns {string[]}
 */
function findFiles(start) {
  if (!statSync(start).isDirectory()) return [start];
  const files = [];
  for (const name of readdirSync(start).sort()) {
    if (/^\.|^node_modules$|^__tests__$|\.(test|spec|d)\.[cm]?[jt]s$/.test(name)) continue;
    const entry = path.join(start, name);
    if (/\.[cm]?[jt]s$/.test(name) || statSync(entry).isDirectory()) files.push(...findFiles(entry));
  }
  return files;
}

/**
 * Model files often connect as they load, or import a file that does.
 * @param {Mongoose} mongoose
 */
function keepOffline(mongoose) {
  mongoose.Connection.prototype.openUri = async function () {
    return this;
  };
  mongoose.set('autoIndex', false);
  mongoose.set('autoCreate', false);
}

/**
 * A workspace may hold several copies of Mongoose, and one file may import any other.
 * @param {string[]} files
 */
function copiesOfMongoose(files) {
  /** @type {Set<Mongoose>} */
  const copies = new Set();
  for (const file of files) {
    try {
      copies.add(createRequire(file)('mongoose'));
    } catch (cause) {
      const message = `cannot load mongoose for ${file}; install the project's packages`;
      throw new Error(message, { cause });
    }
  }
  return [...copies];
}

/**
 * @param {string[]} files
 * @param {(file: string) => Promise<object>} load
 * @param {string} [advice]
 * @returns {Promise<unknown[]>} all that they export
 */
async function run(files, load, advice = '') {
  const exported = [];
  for (const file of files) {
    const values = await load(file).catch((/** @type {unknown} */ cause) => {
      throw new Error(`cannot load ${file}${advice}`, { cause });
    });
    const { default: main = {} } = /** @type {{default?: object}} */ (values);
    exported.push(values, ...Object.values(values), ...Object.values(Object(main)));
  }
  return exported;
}

const importFile = (/** @type {string} */ file) => import(pathToFileURL(file).href);

/** @param {string[]} files */
function runTypeScript(files) {
  if (useTypeScript(files)) return run(files, async (file) => Object(createRequire(file)(file)));
  const advice = '; install typescript 5 or tsx in the project, or name the compiled files';
  return run(files, importFile, advice);
}

/**
 * TypeScript is loaded only if the JavaScript has no model, since that may be its compiled form.
 * @param {string[]} files absolute paths
 * @returns {Promise<Model[]>}
 */
async function loadModels(files) {
  if (files.length === 0) return [];
  const copies = copiesOfMongoose(files);
  copies.forEach(keepOffline);
  const registerNest = watchNest(files[0]);
  const registered = () => {
    const registries = copies.flatMap((mongoose) => [mongoose, ...mongoose.connections]);
    return [...new Set(registries.flatMap((registry) => Object.values(registry.models)))];
  };
  const modelsOf = (/** @type {unknown[]} */ exported) => {
    if (registered().length === 0) registerNest(copies[0]);
    if (registered().length === 0) registerTypegoose(files[0], exported);
    return registered();
  };
  const typed = files.filter((file) => TYPESCRIPT_FILE.test(file));
  const plain = files.filter((file) => !typed.includes(file));
  const models = modelsOf(await run(plain, importFile));
  return models.length > 0 || typed.length === 0 ? models : modelsOf(await runTypeScript(typed));
}

module.exports = { findFiles, loadModels };
