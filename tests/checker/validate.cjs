// Usage: node validate.cjs SCHEMA. Prints 1 or 0 for each line of JSON on standard input.
'use strict';
const fs = require('node:fs');
const Ajv = require('ajv');

// Strict about unknown keywords, which are typos, apart from these two that editors read.
const ajv = new Ajv({strictTypes: false, keywords: ['deprecationMessage', 'doNotSuggest']});
const validate = ajv.compile(JSON.parse(fs.readFileSync(process.argv[2], 'utf8')));
const lines = fs.readFileSync(0, 'utf8').split('\n');
process.stdout.write(lines.map((line) => Number(validate(JSON.parse(line)))).join(''));
