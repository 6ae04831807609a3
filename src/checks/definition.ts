// What a check runs, with the project's own scripts written out. That text still runs when those scripts have changed.

import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { quote } from 'shlex';
import { asObject, asText, type JsonObject, parseObject } from '../base/json.js';
import { KB } from '../base/limits.js';
import { isInside } from '../base/paths.js';
import { oneLine } from '../base/text.js';
import { decodeLoosely } from '../base/text-file.js';
import type { Definition } from '../engine/checks/types.js';
import { chainOf, splitCommands } from '../shell/split-commands.js';

interface Place {
  root: string;
  /** Where the command runs, from `root`. */
  folder: string;
  /** The scripts that are being written out, so that one which calls itself ends. */
  callers: string[];
  /** Collects the commands in which one failure may keep something else from running. */
  opaque: string[];
}

/** The parts of a command that calls a script. */
type Call = Record<string, string | undefined>;

/** It travels as an argument. */
const LONGEST_SCRIPT = 32 * KB;

const WORD = String.raw`(?:'[^']*'|"[^"]*"|[^\s'"])+`;
const KEYWORDS = String.raw`(?<keywords>(?:(?:if|then|else|elif|do|while|until|!|\{)\s+)*)`;
const VARIABLES = String.raw`(?:(?:exec|env|cross-env)\s+)?(?<variables>(?:\w+=(?:${WORD})?\s+)*)`;
/** Programs that run the rest of their command line. */
const WRAPPERS = String.raw`(?<wrappers>(?:(?:time|timeout|nice|nyc|c8|xvfb-run)\s+(?:[-\d]\S*\s+)*)*)`;
const LEAD = String.raw`^\s*${KEYWORDS}${VARIABLES}${WRAPPERS}`;
const FOLDER = `(?:--prefix|--dir|--cwd|-C)[= ](${WORD})`;
const OPTIONS = String.raw`(?:\s+(?:${FOLDER}|--loglevel[= ]\w+|-[sq]|--silent|--quiet|--if-present))*`;
const PACKAGE_SCRIPT = new RegExp(
  String.raw`${LEAD}(?<call>(?<manager>npm|pnpm|yarn|bun(?=\s+run\b))${OPTIONS}(?:\s+run(?:-script)?)?${OPTIONS}\s+(?<name>${WORD})${OPTIONS})(?<args>\s.*)?$`,
  's',
);
const SCRIPT_FILE = new RegExp(
  String.raw`${LEAD}(?:(?<shell>(?:[\w/]*/)?(?:ba|da|z)?sh(?:\s+-[euvx]*o\s+\w+|\s+-[euvx]+)*)\s+)?(?<name>${WORD})(?<args>\s.*)?$`,
  's',
);
/** Scripts in turn, by npm-run-all. Its other flags run them together, or change what a failure does. */
const SCRIPTS_IN_TURN = new RegExp(
  String.raw`${LEAD}(?:run-s|npm-run-all2?)(?:\s+(?:-[ns]|--(?:print-name|silent|serial|sequential)))*(?<names>(?:\s+(?<mark>["']?)\w[\w:.*-]*\k<mark>)+)\s*$`,
);
/** A command that sets the scene for those after it. */
const SETS_STATE = /^(?:(?:cd|export|unset|set|source|\.|umask|ulimit)\s|\w+=(?:\S*|\$\(.*\)|".*")$)/;
/** As a package manager sets it: the programs of this folder's packages, and of each folder's above it. */
const BIN_PATH = `PATH="$(d=$PWD; while [ "$d" ]; do printf %s: "$d/node_modules/.bin"; d=\${d%/*}; done)$PATH"`;

/** What stops at a first failure, and cannot be taken apart. */
const STOPS_EARLY = /&&|\b(?:run-s|npm-run-all2?|turbo|set -\w*e\w*)\b|\|\|\s*exit|--(?:bail|fail-?fast|maxfail)\b/;

export function definitionOf(command: string, cwd: string): Definition {
  const opaque: string[] = [];
  const links = linksOf(command, { root: cwd, folder: '.', callers: [], opaque });
  return { links, opaque: opaque[0] };
}

const unquoted = (word: string) => word.replace(/(["'])(.*?)\1/gs, '$2');
const grouped = (links: string[]) => links.map((link) => `( ${link} )`).join(' && ');
const after = (scene: string[], links: string[]) => links.map((link) => [...scene, link].join(' && '));

/** After a `cd` that cannot be followed, no script is found, so none is taken for another. */
function entered(place: Place, text: string): Place {
  const [, typed] = /^\s*cd\s+(.*?)\s*$/s.exec(text) ?? [];
  if (typed === undefined) return place;
  const [, beside, rest = ''] = /^(\$\(dirname (?:-- )?\$0\))?([^$`~*]*)$/.exec(typed.replace(/["']/g, '')) ?? [];
  const from = beside ? dirname(place.callers.at(-1) ?? '') : rest && !rest.startsWith('/') ? place.folder : '/unknown';
  return { ...place, folder: join(from, rest) };
}

/** `newlines` says that a line which fails ends the script, as under `set -e`. */
function linksOf(script: string, start: Place, newlines = false): string[] {
  const pieces = chainOf(script.trim(), newlines ? ['&&', ';', '\n'] : ['&&']);
  if (!pieces) return [`{ ${asOneLink(script, start, newlines).trim()}\n}`];
  const [scene, links]: [string[], string[]] = [[], []];
  let place = start;
  for (const text of pieces) {
    const isSimple = splitCommands(text).length === 1;
    if (SETS_STATE.test(text)) scene.push(text);
    else
      links.push(
        ...after(scene, (isSimple && called(text, place)?.links) || [asOneLink(withoutFailFast(text), place)]),
      );
    place = entered(place, text);
  }
  return links.length > 0 ? links : [script.trim() || 'true'];
}

function asOneLink(script: string, place: Place, stopsEarly = false): string {
  if (stopsEarly || STOPS_EARLY.test(script)) place.opaque.push(oneLine(script, 100));
  return inlined(script, place);
}

/** cargo would not run the targets after one that fails. */
const withoutFailFast = (text: string) => text.replace(/^cargo test\b(?!.*--no-fail-fast)/, '$& --no-fail-fast');

/** A script that is more than a chain, with each script that it calls in that call's place. */
function inlined(script: string, start: Place): string {
  // The text of a here-document is not commands.
  if (script.includes('<<')) return script;
  let place = start;
  const parts = splitCommands(script).map(({ text, operator }) => {
    const call = called(text, place);
    place = entered(place, text);
    if (call && call.links.length > 1) place.opaque.push(oneLine(script, 100));
    return (call ? ` ${call.keywords}{ ${grouped(call.links)}; } ` : text) + operator;
  });
  return parts.join('');
}

function called(text: string, place: Place): { keywords: string; links: string[] } | undefined {
  const [inPackage, inTurn, inFile] = [PACKAGE_SCRIPT, SCRIPTS_IN_TURN, SCRIPT_FILE].map(
    (form) => form.exec(text)?.groups,
  );
  const links = inPackage
    ? packageScript(inPackage, place)
    : inTurn
      ? scriptsInTurn(inTurn, place)
      : inFile && scriptFile(inFile, place);
  if (!links) return undefined;
  const { keywords = '', variables, wrappers } = inPackage ?? inTurn ?? inFile ?? {};
  if (wrappers && links.length > 1) place.opaque.push(oneLine(text, 100));
  const wrapped = wrappers ? [`${wrappers}sh -c ${quote(grouped(links))}`] : links;
  return { keywords, links: after(variables ? [`export ${variables.trim()}`] : [], wrapped) };
}

/** The top of the repository that `folder` is in. */
function topOf(folder: string): string | undefined {
  if (existsSync(join(folder, '.git'))) return folder;
  return folder === dirname(folder) ? undefined : topOf(dirname(folder));
}

/** Only the project's own files: the text goes into a command, which the sandbox may forbid to read any other. */
function textAt({ root, folder }: Place, path: string): string | undefined {
  const file = resolve(root, folder, path);
  if (!existsSync(file) || /(^|\/)(node_modules|\.?venv)\//.test(relative(root, file))) return undefined;
  const isOwn = isInside(realpathSync(topOf(root) ?? root), realpathSync(file)) && statSync(file).isFile();
  return isOwn ? decodeLoosely(readFileSync(file)) : undefined;
}

/** `folder`, or the nearest one above it that has a package.json. */
function packageFolder(from: Place, folder: string): string {
  const isTop = resolve(from.root, from.folder, folder) === '/';
  return isTop || textAt(from, join(folder, 'package.json')) ? folder : packageFolder(from, join(folder, '..'));
}

/** The fields of package.json that a script reads from its environment. */
function packageVariables({ name, version, config }: JsonObject, script: string): string[] {
  const settings = Object.entries(asObject(config)).map(([key, value]) => [`config_${key}`, value] as const);
  return [...Object.entries({ name, version }), ...settings]
    .filter(([key]) => /^\w+$/.test(key) && script.includes(`npm_package_${key}`))
    .map(([key, value]) => `npm_package_${key}=${quote(String(value ?? ''))}`);
}

function packageScript({ call = '', manager, name: typed = '', args: rest = '' }: Call, from: Place) {
  const folder = packageFolder(from, unquoted(new RegExp(FOLDER).exec(call)?.[1] ?? '.'));
  const name = typed === 't' ? 'test' : unquoted(typed);
  const key = join(from.folder, folder, name);
  const place = { ...from, folder: join(from.folder, folder), callers: [...from.callers, key] };
  const manifest = parseObject(textAt(from, join(folder, 'package.json')) ?? '') ?? {};
  const scripts = asObject(manifest.scripts);
  // What npm does with flags of its own, such as --workspaces, cannot be written out.
  const hasOwnFlags = manager === 'npm' && /^\s+-(?!-(\s|$))/.test(rest);
  if (typeof scripts[name] !== 'string' || hasOwnFlags || from.callers.includes(key)) return undefined;
  const args = rest.replace(/^\s+--(?=\s|$)/, '');
  const texts = [asText(scripts[`pre${name}`]), scripts[name] + args, asText(scripts[`post${name}`])].filter(Boolean);
  const variables = [BIN_PATH, `npm_lifecycle_event=${quote(name)}`, ...packageVariables(manifest, texts.join())];
  const scene = [...(folder === '.' ? [] : [`cd ${quote(folder)}`]), `export ${variables.join(' ')}`];
  return texts.length === 0
    ? ['true']
    : after(
        scene,
        texts.flatMap((text) => linksOf(text, place)),
      );
}

/** In a name, `*` stands for one part between colons, and `**` for any number. */
function scriptsInTurn({ names = '' }: Call, from: Place): string[] | undefined {
  const scripts = Object.keys(asObject(parseObject(textAt(from, 'package.json') ?? '')?.scripts));
  const patterns = unquoted(names).trim().split(/\s+/);
  const matching = (pattern: string) => {
    const form = pattern.replaceAll('.', '\\.').replace(/\*+/g, (stars) => (stars === '*' ? '[^:]*' : '.*'));
    return scripts.filter((name) => new RegExp(`^${form}$`).test(name));
  };
  if (patterns.some((pattern) => matching(pattern).length === 0)) return undefined;
  // A script runs again only where the same name is given again.
  const firstFor = (name: string) => patterns.find((pattern) => matching(pattern).includes(name));
  const links = patterns
    .flatMap((pattern) => matching(pattern).filter((name) => firstFor(name) === pattern))
    .map((name) => packageScript({ name }, from));
  return links.every((link) => link !== undefined) ? links.flat() : undefined;
}

function scriptFile({ shell, name = '', args = '' }: Call, from: Place): string[] | undefined {
  const path = unquoted(name);
  const key = join(from.folder, path);
  const text = (shell || path.includes('/')) && !from.callers.includes(key) ? textAt(from, path) : undefined;
  if (text === undefined || text.length > LONGEST_SCRIPT || text.includes('\0')) return undefined;
  const interpreter = shell ?? /^#!(.*)/.exec(text)?.[1]?.trim() ?? 'sh';
  const place = { ...from, callers: [...from.callers, key] };
  if (!/\b(ba|da|z)?sh\b/.test(interpreter)) {
    const copy = `copy=$(mktemp ${quote(`${dirname(path)}/.hats-XXXXXX`)}) && printf %s ${quote(text)} > "$copy"`;
    return [`{ ${copy} && ${interpreter} "$copy"${args}; code=$?; rm -f "$copy"; exit $code; }`];
  }
  const script = text.replace(/\$\{BASH_SOURCE(\[0\])?\}|\$BASH_SOURCE\b/g, () => '$0');
  const stopsAtFailure = /^\s*set -\w*e/m.test(script) || /\s-\w*e/.test(interpreter);
  const links = linksOf(script, place, stopsAtFailure);
  return links.map((link) => `${interpreter} -c ${quote(link)} ${name}${args}`);
}
