// Lets require() take a project's TypeScript files, with the project's own tooling.
'use strict';

const Module = require('node:module');
const path = require('node:path');

/** @typedef {typeof import('typescript')} TypeScript */
/** @typedef {(request: string, parent?: {filename?: string}, ...rest: unknown[]) => string} Resolve */
/** @typedef {NodeJS.Module & {_compile: (code: string, file: string) => void}} Compiling */

const TYPESCRIPT_FILE = /(?<!\.d)\.[cm]?ts$/;

/**
 * @param {string} file that the package is looked up from
 * @param {string} name
 * @returns {unknown} undefined if it is not installed
 */
function packageOf(file, name) {
  const load = Module.createRequire(file);
  try {
    load.resolve(name);
  } catch {
    return undefined;
  }
  return load(name);
}

/**
 * The project's settings, as far as they bear on what the code does.
 * @param {TypeScript} ts
 * @param {string} file
 */
function optionsFor(ts, file) {
  const found = ts.findConfigFile(path.dirname(file), ts.sys.fileExists);
  const json = found ? ts.readConfigFile(found, ts.sys.readFile).config : {};
  const own = ts.parseJsonConfigFileContent(json, ts.sys, path.dirname(found ?? file)).options;
  return {
    target: ts.ScriptTarget.ES2020,
    esModuleInterop: true,
    ...own,
    module: ts.ModuleKind.CommonJS,
    moduleResolution: ts.ModuleResolutionKind.NodeJs,
    verbatimModuleSyntax: false,
    noEmit: false,
    noEmitOnError: false,
    emitDeclarationOnly: false,
    declaration: false,
    sourceMap: false,
    outFile: undefined,
  };
}

/**
 * An import may use an alias from `paths`, or say `.js` for a `.ts` file.
 * @param {TypeScript} ts
 * @param {import('typescript').CompilerOptions} options
 */
function resolveAsCompilerDoes(ts, options) {
  const loader = /** @type {{_resolveFilename: Resolve}} */ (/** @type {unknown} */ (Module));
  const resolve = loader._resolveFilename;
  loader._resolveFilename = (request, parent, ...rest) => {
    const from = parent?.filename ?? '';
    const found = TYPESCRIPT_FILE.test(from)
      ? ts.resolveModuleName(request, from, options, ts.sys).resolvedModule
      : undefined;
    const isOwn = found && !found.isExternalLibraryImport;
    return isOwn && TYPESCRIPT_FILE.test(found.resolvedFileName)
      ? path.resolve(found.resolvedFileName)
      : resolve.call(loader, request, parent, ...rest);
  };
}

/**
 * One program for all files, since a decorator's metadata needs the types that a file imports.
 * @param {TypeScript} ts
 * @param {string[]} files
 */
function useCompiler(ts, files) {
  const options = optionsFor(ts, files[0]);
  const program = ts.createProgram(files, options);
  const compile = (/** @type {string} */ file) => {
    const source = program.getSourceFile(file);
    if (!source || file.endsWith('.mts')) {
      const text = ts.sys.readFile(file) ?? '';
      return ts.transpileModule(text, { compilerOptions: options }).outputText;
    }
    let code = '';
    program.emit(source, (name, text) => void (code = /\.c?js$/.test(name) ? text : code));
    return code;
  };
  for (const extension of ['.ts', '.cts', '.mts']) {
    require.extensions[extension] = (module, file) =>
      /** @type {Compiling} */ (module)._compile(compile(file), file);
  }
  resolveAsCompilerDoes(ts, options);
}

/**
 * @param {string[]} files absolute paths
 * @returns {boolean} false if the project has no such tooling
 */
function useTypeScript(files) {
  if (process.versions.bun) return true;
  const ts = /** @type {Partial<TypeScript> | undefined} */ (packageOf(files[0], 'typescript'));
  // From version 7 on, the package has only a program.
  if (!ts?.createProgram) return packageOf(files[0], 'tsx/cjs') !== undefined;
  useCompiler(/** @type {TypeScript} */ (ts), files);
  return true;
}

module.exports = { TYPESCRIPT_FILE, packageOf, useTypeScript };
