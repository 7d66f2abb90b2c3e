// Finds a project's model files, and runs them with the project's own Mongoose.
'use strict';

const { readdirSync, statSync } = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');

/** @import { Model, Mongoose } from './internals.js' */

/**
 * The JavaScript files at a path, in a stable order.
 * @param {string} start
 * @returns {string[]}
 */
function findFiles(start) {
  if (!statSync(start).isDirectory()) return [start];
  const files = [];
  for (const name of readdirSync(start).sort()) {
    if (/^\.|^node_modules$|^__tests__$|\.(test|spec)\.[cm]?js$/.test(name)) continue;
    const entry = path.join(start, name);
    if (/\.[cm]?js$/.test(name) || statSync(entry).isDirectory()) files.push(...findFiles(entry));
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
 * @param {string[]} files absolute paths
 * @returns {Promise<Model[]>}
 */
async function loadModels(files) {
  // A workspace may hold several copies of Mongoose, and one file may import any other.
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
  copies.forEach(keepOffline);
  for (const file of files) {
    await import(pathToFileURL(file).href).catch((/** @type {unknown} */ cause) => {
      throw new Error(`cannot load ${file}`, { cause });
    });
  }
  const registries = [...copies].flatMap((mongoose) => [mongoose, ...mongoose.connections]);
  return [...new Set(registries.flatMap((registry) => Object.values(registry.models)))];
}

module.exports = { findFiles, loadModels };
