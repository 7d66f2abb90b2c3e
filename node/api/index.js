// The package's API, for `import` and `require`. Its types are in types.d.ts.
'use strict';

const { invocationOf } = require('./invocation.js');
const { runProgram } = require('./program.js');

/** @import { Command } from './options.js' */
/** @import { DatabaseReport, Report } from './types.js' */

const PENDING = 2;
const FOUND = 3;
const UNFINISHED = 7;

class TablesyncError extends Error {
  /**
   * @param {string} message
   * @param {Report | null} report
   * @param {AbortSignal} [signal]
   */
  constructor(message, report, signal) {
    super(message, signal?.aborted ? { cause: signal.reason } : {});
    this.name = signal?.aborted ? 'AbortError' : 'TablesyncError';
    this.report = report;
  }
}

/** @param {DatabaseReport} report */
function problemsOf({ error, held, cache }) {
  return [
    error,
    cache?.error,
    ...held.map(({ level, table, message }) => `${level} ${table}: ${message}`),
  ];
}

/**
 * An uncaught error is all that a failed boot prints, so it has to name the causes.
 *
 * @param {Report} report
 */
function describe(report) {
  const problems = [
    ...problemsOf(report),
    ...report.diagnostics
      .filter(({ severity }) => severity !== 'note')
      .map(({ file, line, severity, message }) => `${file}:${line}: ${severity}: ${message}`),
    ...(report.databases ?? []).flatMap((one) =>
      problemsOf(one).map((problem) => problem && `${one.database}: ${problem}`),
    ),
  ].filter(Boolean);
  return [`tablesync exited ${report.exit_code}`, ...problems].join('\n  ');
}

/** @param {Report} report */
function isBlocked(report) {
  const held = [report, ...(report.databases ?? [])].flatMap((one) => one.held);
  return held.some(({ level }) => level === 'blocked');
}

/**
 * @param {Command} command
 * @param {unknown} options
 * @returns {Promise<Report>}
 */
async function run(command, options = {}) {
  const invocation = invocationOf(command, options);
  const { signal } = invocation;
  const result = signal?.aborted
    ? 'tablesync was aborted before it started'
    : await runProgram(invocation);
  if (typeof result === 'string') throw new TablesyncError(result, null, signal);
  if (result.exit_code === 0 || result.exit_code === PENDING) return result;
  if (result.exit_code === FOUND && command === 'audit') return result;
  if (result.exit_code === UNFINISHED && !isBlocked(result)) return result;
  throw new TablesyncError(describe(result), result, signal);
}

/** @param {Command} command */
const functionOf = (command) => (/** @type {unknown} */ options) => run(command, options);

// Node.js finds the names for `import` only in assignments like these.
exports.check = functionOf('check');
exports.plan = functionOf('plan');
exports.sync = functionOf('sync');
exports.apply = functionOf('apply');
exports.pull = functionOf('pull');
exports.history = functionOf('history');
exports.audit = functionOf('audit');
exports.diagram = functionOf('diagram');
exports.init = functionOf('init');
exports.types = functionOf('types');
exports.TablesyncError = TablesyncError;
