// Builds a check's definition: its command, with the text of the project's scripts in place of the calls to them.
// A definition still runs the original commands after those scripts have been edited. It is split into "links",
// commands that must all pass and that each run on their own, so that one failure does not hide the next.
//
// Runs store definitions and compare their text, so the text that is produced for a given script must stay the same.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { quote } from 'shlex';
import { asObject, asText, type JsonObject, parseJsonObject } from '../base/json.js';
import { KB } from '../base/limits.js';
import { isInside } from '../base/paths.js';
import { toOneLine } from '../base/text.js';
import { decodeLoosely } from '../base/text-file.js';
import type { CheckDefinition } from '../engine/checks/types.js';
import { splitChain, splitCommands } from '../shell/split-commands.js';
import {
  type PackageScriptCall,
  parseScriptCall,
  type ScriptCall,
  type ScriptFileCall,
  type ScriptSequenceCall,
} from './script-calls.js';

/** Where in the project, and in the chain of calls, a command is being expanded. */
interface Scope {
  /** The check's working directory. */
  root: string;
  /** The folder in which the command runs, relative to `root`. */
  folder: string;
  /** The scripts that are being expanded, outermost first. This ends the expansion of a script that calls itself. */
  callers: string[];
  /** Collects the commands that cannot be split, and in which one failure may keep something else from running. */
  unsplittable: string[];
}

/** A script is passed to the shell as an argument, and an argument's length is limited. */
const MAX_SCRIPT_LENGTH = 32 * KB;

/** Matches a command that changes the shell's state for the commands after it. */
const SETS_STATE = /^(?:(?:cd|export|unset|set|source|\.|umask|ulimit)\s|\w+=(?:\S*|\$\(.*\)|".*")$)/;
/** Matches a command that stops at its first failure. */
const STOPS_EARLY = /&&|\b(?:run-s|npm-run-all2?|turbo|set -\w*e\w*)\b|\|\|\s*exit|--(?:bail|fail-?fast|maxfail)\b/;
/** Matches arguments that start with a flag. A bare `--` is not one: it passes what follows to the script. */
const STARTS_WITH_FLAG = /^\s+-(?!-(\s|$))/;
const LEADING_DOUBLE_DASH = /^\s+--(?=\s|$)/;
/** Sets PATH as a package manager does, with node_modules/.bin of the current folder and of each folder above it. */
const BIN_PATH = `PATH="$(d=$PWD; while [ "$d" ]; do printf %s: "$d/node_modules/.bin"; d=\${d%/*}; done)$PATH"`;
/** The folder after a `cd` that cannot be followed. No script is found there, so none is mistaken for another. */
const UNKNOWN_FOLDER = '/unknown';

export function buildCheckDefinition(command: string, cwd: string): CheckDefinition {
  const unsplittable: string[] = [];
  const links = expandScript(command, { root: cwd, folder: '.', callers: [], unsplittable });
  return { links, opaque: unsplittable[0] };
}

/** Returns a script's links. `exitsOnFailure` means that any failing line ends the script, as under `set -e`. */
function expandScript(script: string, startScope: Scope, exitsOnFailure = false): string[] {
  const commands = splitChain(script.trim(), exitsOnFailure ? ['&&', ';', '\n'] : ['&&']);
  // The closing brace is on its own line, so that a comment at the end of the script cannot hide it.
  if (!commands) return [`{ ${expandAsOneLink(script, startScope, exitsOnFailure).trim()}\n}`];

  // Each link runs in a shell of its own, so it repeats the commands that set up its state.
  const preamble: string[] = [];
  const links: string[] = [];
  let scope = startScope;
  for (const command of commands) {
    if (SETS_STATE.test(command)) preamble.push(command);
    else links.push(...addPreamble(preamble, expandCommand(command, scope)));
    scope = followCd(scope, command);
  }
  // A definition needs at least one link, so an empty script becomes `true`, which does nothing and passes.
  return links.length > 0 ? links : [script.trim() || 'true'];
}

function expandCommand(command: string, scope: Scope): string[] {
  const isSimple = splitCommands(command).length === 1;
  const expansion = isSimple ? expandIfCall(command, scope) : undefined;
  return expansion?.links ?? [expandAsOneLink(disableFailFast(command), scope)];
}

/** Expands a script that cannot be split. Each script that it calls is written in the place of the call. */
function expandAsOneLink(script: string, startScope: Scope, exitsOnFailure = false): string {
  if (exitsOnFailure || STOPS_EARLY.test(script)) markUnsplittable(startScope, script);
  // The text of a here-document must not be taken for commands.
  if (script.includes('<<')) return script;

  let scope = startScope;
  let expanded = '';
  for (const { text, operator } of splitCommands(script)) {
    const expansion = expandIfCall(text, scope);
    if (expansion && expansion.links.length > 1) markUnsplittable(scope, script);
    expanded += expansion ? ` ${expansion.keywords}{ ${joinLinks(expansion.links)}; } ` : text;
    expanded += operator;
    scope = followCd(scope, text);
  }
  return expanded;
}

/** If a simple command calls a script of the project, returns that script's links and the keywords before the call. */
function expandIfCall(command: string, scope: Scope): { keywords: string; links: string[] } | undefined {
  const parsed = parseScriptCall(command);
  if (!parsed) return undefined;
  const { keywords, variables, wrappers, call } = parsed;
  let links = expandCall(call, scope);
  if (!links) return undefined;
  if (wrappers) {
    if (links.length > 1) markUnsplittable(scope, command);
    links = [`${wrappers}sh -c ${quote(joinLinks(links))}`];
  }
  return { keywords, links: addPreamble(variables ? [`export ${variables.trim()}`] : [], links) };
}

function expandCall(call: ScriptCall, scope: Scope): string[] | undefined {
  switch (call.kind) {
    case 'package-script':
      return expandPackageScript(call, scope);
    case 'script-sequence':
      return expandScriptSequence(call, scope);
    case 'script-file':
      return expandScriptFile(call, scope);
  }
}

function expandPackageScript(call: PackageScriptCall, caller: Scope): string[] | undefined {
  const { name } = call;
  // The effect of npm's own flags, such as --workspaces, cannot be reproduced.
  if (call.manager === 'npm' && STARTS_WITH_FLAG.test(call.args)) return undefined;
  const folder = findPackageFolder(caller, call.folder ?? '.');
  const scriptId = join(caller.folder, folder, name);
  const manifest = readManifest(caller, folder);
  const scripts = asObject(manifest.scripts);
  if (typeof scripts[name] !== 'string' || caller.callers.includes(scriptId)) return undefined;

  const args = call.args.replace(LEADING_DOUBLE_DASH, '');
  const texts = [asText(scripts[`pre${name}`]), scripts[name] + args, asText(scripts[`post${name}`])].filter(Boolean);
  if (texts.length === 0) return ['true'];

  const variables = [BIN_PATH, `npm_lifecycle_event=${quote(name)}`, ...listPackageVariables(manifest, texts.join())];
  const preamble = folder === '.' ? [] : [`cd ${quote(folder)}`];
  preamble.push(`export ${variables.join(' ')}`);
  const scope = { ...caller, folder: join(caller.folder, folder), callers: [...caller.callers, scriptId] };
  const links = texts.flatMap((text) => expandScript(text, scope));
  return addPreamble(preamble, links);
}

/** Returns assignments for the fields of package.json that `script` reads from its environment. */
function listPackageVariables({ name, version, config }: JsonObject, script: string): string[] {
  const settings = Object.entries(asObject(config)).map(([key, value]) => [`config_${key}`, value] as const);
  return [...Object.entries({ name, version }), ...settings]
    .filter(([key]) => /^\w+$/.test(key) && script.includes(`npm_package_${key}`))
    .map(([key, value]) => `npm_package_${key}=${quote(String(value ?? ''))}`);
}

function expandScriptSequence({ patterns }: ScriptSequenceCall, scope: Scope): string[] | undefined {
  const allNames = Object.keys(asObject(readManifest(scope, '.').scripts));
  if (!patterns.every((pattern) => allNames.some((name) => isScriptMatch(pattern, name)))) return undefined;
  // A script that several patterns match runs for the first of them. It runs again only if that pattern is repeated.
  const findFirstPattern = (name: string) => patterns.find((pattern) => isScriptMatch(pattern, name));
  const names = patterns.flatMap((pattern) => allNames.filter((name) => findFirstPattern(name) === pattern));
  const expansions = names.map((name) => expandPackageScript({ kind: 'package-script', name, args: '' }, scope));
  return expansions.every((links) => links !== undefined) ? expansions.flat() : undefined;
}

/** In a pattern of npm-run-all, `*` matches one part between colons, and `**` matches any number of parts. */
function isScriptMatch(pattern: string, name: string): boolean {
  const source = pattern.replaceAll('.', '\\.').replace(/\*+/g, (stars) => (stars === '*' ? '[^:]*' : '.*'));
  return new RegExp(`^${source}$`).test(name);
}

function expandScriptFile({ shell, word, path, args }: ScriptFileCall, caller: Scope): string[] | undefined {
  // The shell looks a bare name up in PATH.
  if (!shell && !path.includes('/')) return undefined;
  const scriptId = join(caller.folder, path);
  if (caller.callers.includes(scriptId)) return undefined;
  const text = readProjectFile(caller, path);
  if (text === undefined || text.length > MAX_SCRIPT_LENGTH) return undefined;
  const isBinary = text.includes('\0');
  if (isBinary) return undefined;

  const interpreter = shell ?? /^#!(.*)/.exec(text)?.[1]?.trim() ?? 'sh';
  if (!/\b(ba|da|z)?sh\b/.test(interpreter)) {
    // A script in another language runs from a copy beside the original, where its relative imports still work.
    const makeCopy = `copy=$(mktemp ${quote(`${dirname(path)}/.hats-XXXXXX`)}) && printf %s ${quote(text)} > "$copy"`;
    return [`{ ${makeCopy} && ${interpreter} "$copy"${args}; code=$?; rm -f "$copy"; exit $code; }`];
  }
  // The text runs through `-c`, where BASH_SOURCE does not name the file. Its path is passed as `$0` instead.
  const script = text.replace(/\$\{BASH_SOURCE(\[0\])?\}|\$BASH_SOURCE\b/g, () => '$0');
  const exitsOnFailure = /^\s*set -\w*e/m.test(script) || /\s-\w*e/.test(interpreter);
  const links = expandScript(script, { ...caller, callers: [...caller.callers, scriptId] }, exitsOnFailure);
  return links.map((link) => `${interpreter} -c ${quote(link)} ${word}${args}`);
}

const joinLinks = (links: string[]) => links.map((link) => `( ${link} )`).join(' && ');
const addPreamble = (preamble: string[], links: string[]) => links.map((link) => [...preamble, link].join(' && '));

/** Adds --no-fail-fast to `cargo test`, which otherwise does not run the targets after one that fails. */
const disableFailFast = (command: string) => command.replace(/^cargo test\b(?!.*--no-fail-fast)/, '$& --no-fail-fast');

function markUnsplittable(scope: Scope, script: string): void {
  scope.unsplittable.push(toOneLine(script, 100));
}

/** Returns the scope of the commands after `command`. It differs from `scope` only after a `cd`. */
function followCd(scope: Scope, command: string): Scope {
  const target = /^\s*cd\s+(.*?)\s*$/s.exec(command)?.[1]?.replace(/["']/g, '');
  if (target === undefined) return scope;
  // The only shell expansion that can be followed is `$(dirname $0)`, the running script's own folder.
  const [, scriptFolder, path = ''] = /^(\$\(dirname (?:-- )?\$0\))?([^$`~*]*)$/.exec(target) ?? [];
  if (scriptFolder) return { ...scope, folder: join(dirname(scope.callers.at(-1) ?? ''), path) };
  const isRelative = path !== '' && !path.startsWith('/');
  return { ...scope, folder: join(isRelative ? scope.folder : UNKNOWN_FOLDER, path) };
}

/** Returns `folder`, or the nearest folder above it that has a package.json. */
function findPackageFolder(scope: Scope, folder: string): string {
  const isDiskRoot = resolve(scope.root, scope.folder, folder) === '/';
  if (isDiskRoot || readProjectFile(scope, join(folder, 'package.json'))) return folder;
  return findPackageFolder(scope, join(folder, '..'));
}

function readManifest(scope: Scope, folder: string): JsonObject {
  return parseJsonObject(readProjectFile(scope, join(folder, 'package.json')) ?? '') ?? {};
}

/**
 * Returns undefined for a file that is missing, belongs to a dependency or is outside the project. The text goes into
 * a command, and the sandbox may forbid that command to read files outside the project.
 */
function readProjectFile({ root, folder }: Scope, path: string): string | undefined {
  const file = resolve(root, folder, path);
  if (!existsSync(file) || /(^|\/)(node_modules|\.?venv)\//.test(relative(root, file))) return undefined;
  const projectRoot = realpathSync(findRepositoryRoot(root) ?? root);
  if (!isInside(projectRoot, realpathSync(file)) || !statSync(file).isFile()) return undefined;
  return decodeLoosely(readFileSync(file));
}

function findRepositoryRoot(folder: string): string | undefined {
  if (existsSync(join(folder, '.git'))) return folder;
  return folder === dirname(folder) ? undefined : findRepositoryRoot(dirname(folder));
}
