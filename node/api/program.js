// Runs the bundled program as a child process.
'use strict';

const { spawn, spawnSync } = require('node:child_process');
const path = require('node:path');

/** @import { Invocation } from './invocation.js' */
/** @import { Report } from './types.js' */

const PROGRAM = path.join(__dirname, '..', 'native', 'tablesync');
const DIAGNOSE = path.join(__dirname, '..', 'bin', 'diagnose');
const PLATFORM = 'this package of tablesync is for Linux on x86-64 with glibc';

// Node.js gives a child sockets, which cannot be opened by a path. A here-document can. The
// last line shows that the list is whole: half a URL might name another database.
const LAST_LINE = '# the end of the fleet';
const FLEET_FILE = '/dev/fd/3';
const WITH_FLEET = `fleet=$(cat)
case $fleet in *'${LAST_LINE}') ;; *) exit 1 ;; esac
exec "$@" --db-list ${FLEET_FILE} 3<<END
$fleet
END`;

/**
 * @typedef {object} Ending
 * @property {string} [output]
 * @property {string} [log] the end of its standard error
 * @property {string | null} [killedBy]
 * @property {number | null} [status]
 * @property {NodeJS.ErrnoException} [error] why it did not start
 */

/**
 * @param {Invocation} invocation
 * @returns {Promise<Ending>}
 */
function start({ args, env, fleet, signal }) {
  const shell = fleet ? ['/bin/sh', '-c', WITH_FLEET, 'sh'] : [];
  const [file, ...words] = [...shell, PROGRAM, ...args];
  return new Promise((resolve) => {
    const child = spawn(file, words, { env });
    const stop = () => child.kill('SIGTERM');
    /** @param {Ending} ending */
    const end = (ending) => {
      signal?.removeEventListener('abort', stop);
      resolve(ending);
    };
    signal?.addEventListener('abort', stop);

    let output = '';
    let log = '';
    child.on('error', (error) => end({ error }));
    child.on('close', (status, killedBy) => end({ output, log, status, killedBy }));
    child.stderr?.setEncoding('utf8').on('data', (text) => (log = (log + text).slice(-1000)));
    child.stdout?.setEncoding('utf8').on('data', (text) => (output += text));
    child.stdin?.on('error', () => {}).end(fleet && `${fleet}\n${LAST_LINE}`);
  });
}

function diagnose() {
  const { stderr, error } = spawnSync('/bin/sh', [DIAGNOSE, PROGRAM], { encoding: 'utf8' });
  return error
    ? `${PLATFORM}, and needs OpenSSL 3, libstdc++ and zlib`
    : stderr.trim().replace(/^error: /, '');
}

/**
 * @param {Invocation} invocation
 * @returns {Promise<Report | string>} the report, or why there is none
 */
async function runProgram(invocation) {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    return `${PLATFORM}, and this system is ${process.platform} on ${process.arch}`;
  }
  // Some failures to start are thrown, and others are events.
  const ending = await start(invocation).catch((error) => /** @type {Ending} */ ({ error }));
  const { output = '', log = '', status, killedBy, error } = ending;
  if (killedBy) return `tablesync was ended by ${killedBy}`;
  if (error?.code === 'ENOENT' || error?.code === 'EACCES') return diagnose();
  if (error) return `tablesync cannot start: ${error.code}`;
  try {
    // The caller knows the lines of that file as the items of `db`.
    const text = invocation.fleet ? output.replaceAll(`${FLEET_FILE}:`, 'db number ') : output;
    return JSON.parse(text);
  } catch {
    const didNotLoad = status === 126 || status === 127 || log.includes("' not found");
    return didNotLoad ? diagnose() : `tablesync exited ${status} with no report: ${log.trim()}`;
  }
}

module.exports = { runProgram };
