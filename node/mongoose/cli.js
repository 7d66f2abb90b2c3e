#!/usr/bin/env node
// Loads a project's Mongoose models and describes each collection in tables/*.mongoose.json.
//
// CommonJS, since Node.js sets no require.main for an ES module, and model files may read it.
'use strict';

const { mkdirSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');

const { describeCollections } = require('./collections.js');
const { findFiles, loadModels } = require('./load.js');

/** @import { Description } from './format.js' */

const USAGE = `Usage: tablesync-mongoose [--project DIR] [FILE_OR_FOLDER...]

Loads model files with the project's own Mongoose, and writes DIR/tables/<collection>.mongoose.json
for tablesync to read. DIR defaults to the current folder, and the models to DIR/models.
Mongoose opens no connection.`;

/**
 * @param {Description[]} descriptions
 * @param {string} folder
 */
function write(descriptions, folder) {
  mkdirSync(folder, { recursive: true });
  for (const description of descriptions) {
    const stem = description.collection.replace(/^\.|[/\\]/g, '_');
    const file = path.join(folder, `${stem}.mongoose.json`);
    writeFileSync(file, `${JSON.stringify(description, null, 2)}\n`);
    console.log(`wrote ${file}`);
  }
}

/** @returns {Promise<number>} the exit code */
async function main() {
  const { values, positionals } = parseArgs({
    options: { project: { type: 'string' }, help: { type: 'boolean', short: 'h' } },
    allowPositionals: true,
  });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const project = values.project ?? '.';
  const starts = positionals.length > 0 ? positionals : [path.join(project, 'models')];
  const models = await loadModels(starts.flatMap((start) => findFiles(path.resolve(start))));
  if (models.length === 0) {
    throw new Error(`no file in ${starts.join(', ')} calls mongoose.model() or forFeature(), or has a NestJS or Typegoose class`);
  }
  write(describeCollections(models), path.join(project, 'tables'));
  return 0;
}

/** @param {NodeJS.ErrnoException} error */
function report(error) {
  console.error(`tablesync-mongoose: ${error.message}`);
  if (error.cause) console.error(error.cause);
  return String(error.code).startsWith('ERR_PARSE_ARGS') ? 64 : 1;
}

// A model file that waits for its connection would otherwise end the run in silence, with 0.
process.once('beforeExit', () => {
  process.exitCode = report(new Error('a model file waits for the database as it loads'));
});

// Timers that the user's files have started must not keep the process alive.
main()
  .catch(report)
  .then((code) => process.stdout.write('', () => process.exit(code)));
