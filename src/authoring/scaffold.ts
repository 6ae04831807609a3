// Writes starter files for `hats init` and `hats new`. It never overwrites a file.
import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMap, parseDocument, stringify } from 'yaml';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { omitUndefined } from '../base/json.js';
import { findNearMiss } from '../base/near-miss.js';
import { resolvePackagePath } from '../base/package-root.js';
import { listBuiltInNames, stripPresetPath } from '../preset/locate.js';
import { parseBackendName } from '../preset/overrides.js';
import { takesCommand } from '../preset/parse/resolve.js';
import { readBuiltInPreset } from './collection.js';

export const PATTERNS = ['pipeline', 'critic-actor', 'supervisor-worker', 'scientific'] as const;
export type Pattern = (typeof PATTERNS)[number];

const PRESET_FILE = 'hats.yml';
const TASK_FILE = 'PROMPT.md';
const BLANK_TASK = `# Task

Replace this text with what you want done, and how to tell that it is done.

(To the agent: if you read this, no task has been written yet. Change nothing, and say so.)
`;

export interface InitOptions {
  preset: string;
  backend?: string;
  /** A program and its arguments, for a backend that needs one. */
  command?: string[];
}

/**
 * Writes hats.yml, and PROMPT.md unless it exists. `needsTask` is true if PROMPT.md was written as a blank template.
 */
export function initProject(cwd: string, options: InitOptions): { written: string[]; needsTask: boolean } {
  const document = parseDocument(readBuiltInPreset(resolveBuiltInName(options.preset)));
  const cli = buildCliSection(options);
  refuseIfPresent(cwd, [PRESET_FILE], 'Edit it, or move it away first.');

  if (Object.keys(cli).length > 0 && !document.has('cli') && isMap(document.contents)) {
    // The new section goes after the file's first one, with a blank line before it. `setIn` would put it at the end.
    const key = document.createNode('cli');
    key.spaceBefore = true;
    document.contents.items.splice(1, 0, document.createPair(key, document.createNode({})));
  }
  for (const [key, value] of Object.entries(cli)) document.setIn(['cli', key], value);
  // The preset's inline prompt moves to PROMPT.md, because a preset with an inline prompt ignores that file.
  const task = document.getIn(['event_loop', 'prompt']);
  document.deleteIn(['event_loop', 'prompt']);

  const preset = document.toString({ lineWidth: 0, flowCollectionPadding: false });
  const files = new Map([[PRESET_FILE, addSchemaComment(preset, 'preset', cwd, cwd)]]);
  if (!isPresent(cwd, TASK_FILE)) files.set(TASK_FILE, typeof task === 'string' ? `${task.trim()}\n` : BLANK_TASK);
  return { written: createFiles(cwd, files), needsTask: files.get(TASK_FILE) === BLANK_TASK };
}

/** Writes NAME.yml and NAME.test.yml from a pattern, or neither. */
export function scaffoldPreset(cwd: string, name: string, pattern: Pattern): { preset: string; scenarios: string } {
  const stem = name.replace(/\.ya?ml$/, '');
  const lacksFileName = /(^|\/)\.{0,2}$/.test(stem);
  const hasControlCharacter = /\p{Cc}/u.test(stem);
  // NAME.test.yml would be mistaken for a scenario file.
  if (lacksFileName || hasControlCharacter || stem.endsWith('.test'))
    throw new HatsError(
      `"${name}" is not a valid preset name. Use a name such as my-flow, which does not end in .test.`,
    );
  const preset = `${stem}.yml`;
  const scenarios = `${stem}.test.yml`;
  refuseIfPresent(cwd, [preset, scenarios], 'Choose another name.');

  const folder = dirname(resolve(cwd, preset));
  const tests = readBuiltInPreset(`patterns/${pattern}.test`).replace(/^preset: .*\n/m, () =>
    stringify({ preset: basename(preset) }, { lineWidth: 0 }),
  );
  const files = new Map([
    [preset, addSchemaComment(readBuiltInPreset(`patterns/${pattern}`), 'preset', folder, cwd)],
    [scenarios, addSchemaComment(tests, 'scenarios', folder, cwd)],
  ]);
  createFiles(cwd, files);
  return { preset, scenarios };
}

function resolveBuiltInName(requestedName: string): string {
  const names = listBuiltInNames();
  const wanted = stripPresetPath(requestedName);
  const name =
    names.find((candidate) => candidate === wanted) ?? names.find((candidate) => basename(candidate) === wanted);
  if (name) return name;
  const suggestion = findNearMiss(wanted, [...names, ...names.map((candidate) => basename(candidate))]);
  throw new HatsError(
    `"${requestedName}" is not a built-in preset. ${suggestion ? `Did you mean "${suggestion}"?` : 'See `hats list`.'}`,
  );
}

function buildCliSection({ backend, command: [command, ...args] = [] }: InitOptions): object {
  if (backend === undefined && !command) return {};
  const name = backend === undefined ? 'custom' : parseBackendName(backend);
  if (takesCommand(name) && !command)
    throw new HatsError(
      `--backend ${name} needs a command. Put it after "--": hats init --backend ${name} -- my-agent`,
    );
  if (!takesCommand(name) && command)
    throw new HatsError(`--backend ${name} and a command after "--" both name the agent. Give one of them.`);
  const promptMode = name === 'custom' ? 'stdin' : undefined;
  return omitUndefined({ backend: name, command, args: args.length > 0 ? args : undefined, prompt_mode: promptMode });
}

/**
 * Adds a comment that points editors to the schema. If hats is installed in the project, the path is relative, so that
 * it works for everyone who shares the file.
 */
function addSchemaComment(text: string, kind: 'preset' | 'scenarios', folder: string, cwd: string): string {
  const schema = resolvePackagePath('schemas', `${kind}.schema.json`);
  // npx may delete its cached copy of hats at any time, which would leave the comment pointing at nothing.
  if (schema.includes('/_npx/')) return text;
  const relativePath = relative(folder, schema);
  const isInProject = !relative(cwd, schema).startsWith('..') && !/\s/.test(relativePath);
  return `# yaml-language-server: $schema=${isInProject ? relativePath : pathToFileURL(schema).href}\n${text}`;
}

/** Uses `lstat`, so that a broken symbolic link counts as an existing file. */
const isPresent = (cwd: string, file: string) => ifPresent(() => lstatSync(resolve(cwd, file))) !== undefined;

function refuseIfPresent(cwd: string, files: string[], fix: string): void {
  const existing = files.find((file) => isPresent(cwd, file));
  if (existing) throw new HatsError(`${existing} already exists, so nothing was written. ${fix}`);
}

function createFiles(cwd: string, files: Map<string, string>): string[] {
  for (const [file, text] of files) {
    mkdirSync(dirname(resolve(cwd, file)), { recursive: true });
    writeFileSync(resolve(cwd, file), text, { flag: 'wx' });
  }
  return [...files.keys()];
}
