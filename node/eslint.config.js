// For all the JavaScript of the repository: scripts/lint names this file to ESLint.
'use strict';

const js = require('@eslint/js');
const globals = require('globals');

module.exports = [
  js.configs.recommended,
  // Node.js 18 has the syntax of ES2022.
  { languageOptions: { ecmaVersion: 2022, globals: globals.nodeBuiltin } },
  {
    files: ['**/*.js', '**/*.cjs', 'scripts/tablesync-mongoose'],
    languageOptions: { sourceType: 'commonjs', globals: globals.node },
  },
];
