// What a check runs, with the project's own scripts written out. That text still runs when those scripts have changed.

import { statSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { quote } from 'shlex';
import type { Definition } from '../../base/checks.js';
import { ifPresent, readIfPresent } from '../../base/files.js';
import { asObject, asText, parseObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import { oneLine } from '../../base/text.js';
import { decodeLoosely } from '../../base/text-file.js';
import { chainOf, splitCommands } from './split-commands.js';

interface Place {
  root: string;
  /** Where the command runs, from `root`. */
  folder: string;
  /** The scripts that are being written out, so that one which calls itself ends. */
  callers: string[];
  /** Collects the commands in which one failure may keep something else from running. */
  opaque: string[];
}

/** It travels as an argument. */
const LONGEST_SCRIPT = 32 * KB;

const LEAD = String.raw`^\s*((?:(?:if|then|else|elif|do|while|until|!|\{)\s+)*)(?:exec\s+)?((?:\w+=(?:'[^']*'|"[^"]*"|[^\s'"])*\s+)*)`;
const OPTIONS = String.raw`((?:\s+(?:(?:--prefix|--dir|--cwd|-C)[= ]\S+|-s|--silent|--if-present))*)`;
const PACKAGE_SCRIPT = new RegExp(
  String.raw`${LEAD}(npm|pnpm|yarn|bun(?=\s+run\b))${OPTIONS}(?:\s+run(?:-script)?)?${OPTIONS}\s+([\w:.-]+)${OPTIONS}(\s.*)?$`,
  's',
);
const SCRIPT_FILE = new RegExp(String.raw`${LEAD}(?:((?:ba|da|z)?sh(?:\s+-[eux]+)*)\s+)?([\w.][\w./-]*)(\s.*)?$`, 's');
/** A command that sets the scene for those after it. */
const SETS_STATE = /^(?:(?:cd|export|unset|set|source|\.|umask|ulimit)\s|\w+=(?:\S*|\$\(.*\)|".*")$)/;
const BIN_PATH = 'PATH="$PWD/node_modules/.bin:$PWD/../node_modules/.bin:$PWD/../../node_modules/.bin:$PATH"';

/** What stops at a first failure, and cannot be taken apart. */
const STOPS_EARLY = /&&|\b(?:run-s|npm-run-all2?|turbo|set -\w*e\w*)\b|\|\|\s*exit|--(?:bail|fail-?fast|maxfail)\b/;

export function definitionOf(command: string, cwd: string): Definition {
  const opaque: string[] = [];
  const links = linksOf(command, { root: cwd, folder: '.', callers: [], opaque });
  return { links, opaque: opaque[0] };
}

const grouped = (links: string[]) => links.map((link) => `( ${link} )`).join(' && ');
const after = (scene: string[], links: string[]) => links.map((link) => [...scene, link].join(' && '));

/** After a `cd` that cannot be followed, no script is found, so none is taken for another. */
function entered(place: Place, text: string): Place {
  const [, typed] = /^\s*cd\s+(.*?)\s*$/s.exec(text) ?? [];
  if (typed === undefined) return place;
  const [, beside, rest = ''] = /^(\$\(dirname (?:-- )?\$0\))?([\w./-]*)$/.exec(typed.replace(/["']/g, '')) ?? [];
  const from = beside
    ? posix.dirname(place.callers.at(-1) ?? '')
    : rest && !rest.startsWith('/')
      ? place.folder
      : '/unknown';
  return { ...place, folder: posix.join(from, rest) };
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
    return (call ? ` ${call.lead}{ ${grouped(call.links)}; } ` : text) + operator;
  });
  return parts.join('');
}

function called(text: string, place: Place): { lead: string; links: string[] } | undefined {
  const [inPackage, inFile] = [PACKAGE_SCRIPT.exec(text), SCRIPT_FILE.exec(text)];
  const links = inPackage ? packageScript(inPackage, place) : inFile && scriptFile(inFile, place);
  const [, lead = '', variables = ''] = inPackage ?? inFile ?? [];
  return links ? { lead, links: after(variables ? [`export ${variables.trim()}`] : [], links) } : undefined;
}

function textAt({ root, folder }: Place, path: string): string | undefined {
  const file = resolve(root, folder, path);
  const isOwn = file.startsWith(`${root}/`) && !/\/(node_modules|\.?venv)\//.test(file.slice(root.length));
  return isOwn && ifPresent(() => statSync(file))?.isFile()
    ? decodeLoosely(readIfPresent(file) ?? Buffer.of())
    : undefined;
}

function packageScript([, , , manager, a, b, typed = '', c, rest = '']: RegExpExecArray, from: Place) {
  const [, folder = '.'] = /(?:--prefix|--dir|--cwd|-C)[= ](\S+)/.exec(`${a}${b}${c}`) ?? [];
  const name = typed === 't' ? 'test' : typed;
  const key = join(from.folder, folder, name);
  const place = { ...from, folder: posix.join(from.folder, folder), callers: [...from.callers, key] };
  const scripts = asObject(parseObject(textAt(place, 'package.json') ?? '')?.scripts);
  // What npm does with flags of its own, such as --workspaces, cannot be written out.
  const hasOwnFlags = manager === 'npm' && /^\s+-(?!-(\s|$))/.test(rest);
  if (typeof scripts[name] !== 'string' || hasOwnFlags || from.callers.includes(key)) return undefined;
  const args = rest.replace(/^\s+--(?=\s|$)/, '');
  const texts = [asText(scripts[`pre${name}`]), scripts[name] + args, asText(scripts[`post${name}`])].filter(Boolean);
  const scene = [...(folder === '.' ? [] : [`cd ${folder}`]), `export ${BIN_PATH} npm_lifecycle_event=${name}`];
  return texts.length === 0
    ? ['true']
    : after(
        scene,
        texts.flatMap((text) => linksOf(text, place)),
      );
}

function scriptFile([, , , shell, path = '', args = '']: RegExpExecArray, from: Place): string[] | undefined {
  const key = join(from.folder, path);
  const text = (shell || path.includes('/')) && !from.callers.includes(key) ? textAt(from, path) : undefined;
  if (text === undefined || text.length > LONGEST_SCRIPT || text.includes('\0')) return undefined;
  const interpreter = shell ?? /^#!(.*)/.exec(text)?.[1]?.trim() ?? 'sh';
  const place = { ...from, callers: [...from.callers, key] };
  if (!/\b(ba|da|z)?sh\b/.test(interpreter)) {
    const copy = `copy=$(mktemp "${posix.dirname(path)}/.hats-XXXXXX") && printf %s ${quote(text)} > "$copy"`;
    return [`{ ${copy} && ${interpreter} "$copy"${args}; code=$?; rm -f "$copy"; exit $code; }`];
  }
  const script = text.replace(/\$\{BASH_SOURCE(\[0\])?\}|\$BASH_SOURCE\b/g, () => '$0');
  const stopsAtFailure = /^\s*set -\w*e/m.test(script) || /\s-\w*e/.test(interpreter);
  const links = linksOf(script, place, stopsAtFailure);
  return links.map((link) => `${interpreter} -c ${quote(link)} ${path}${args}`);
}
