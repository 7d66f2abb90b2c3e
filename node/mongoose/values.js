// Tells which defaults and limits are constants, and which read the clock.
'use strict';

// This file has to load before the first model file does.
const STARTED = Date.now();

/**
 * The source, without spaces, of the one expression that a function returns; else an empty string.
 * @param {unknown} value
 */
function returned(value) {
  const source = typeof value === 'function' ? String(value).replace(/\s/g, '') : '';
  const match = /^[\w$]*\(\)(?:(?:=>)?\{return([^;]*);?\}|=>(.*))$/.exec(source);
  return match?.[1] ?? match?.[2] ?? '';
}

/** @param {unknown} value */
function readsClock(value) {
  return value === Date.now || ['Date.now()', 'newDate()', 'newDate'].includes(returned(value));
}

/**
 * `Date.now()` and `new Date()` in a schema give the time at which it was loaded. As a constant,
 * that would change the table on every run.
 * @param {unknown} value
 */
function isLoadTime(value) {
  const isTime = value instanceof Date || typeof value === 'number';
  return isTime && Number(value) >= STARTED && Number(value) <= Date.now();
}

/**
 * A constant as the file holds it; undefined if it is none.
 * @param {unknown} value
 * @param {string} type
 * @returns {unknown}
 */
function constant(value, type) {
  if (typeof value === 'function' || isLoadTime(value) || type === 'Buffer') return undefined;
  if (type === 'Date') {
    return new Date(/** @type {Date | string | number} */ (value)).toJSON() ?? undefined;
  }
  if (type === 'BigInt' || type === 'Decimal128') return String(value);
  if (type === 'Boolean') return ['true', '1', 'yes'].includes(String(value));
  if (typeof value === 'number' && !Number.isFinite(value)) return undefined;
  return value instanceof Map ? Object.fromEntries(value) : value;
}

module.exports = { constant, isLoadTime, readsClock, returned };
