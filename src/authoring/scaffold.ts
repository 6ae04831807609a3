import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMap, parseDocument, stringify } from 'yaml';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { defined } from '../base/json.js';
import { nearMiss } from '../base/near-miss.js';
import { packaged } from '../base/package-root.js';
import { bareName, builtInNames } from '../preset/locate.js';
import { backendNamed } from '../preset/overrides.js';
import { takesCommand } from '../preset/parse/resolve.js';
import { builtInText } from './collection.js';

export const PATTERNS = ['pipeline', 'critic-actor', 'supervisor-worker', 'scientific'] as const;
export type Pattern = (typeof PATTERNS)[number];

const [PRESET_FILE, TASK_FILE] = ['hats.yml', 'PROMPT.md'];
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

/** Writes hats.yml, and PROMPT.md unless there is one. Says whether that has a task yet. */
export function init(cwd: string, options: InitOptions): { written: string[]; needsTask: boolean } {
  const document = parseDocument(builtInText(builtInNamed(options.preset)));
  const cli = cliOf(options);
  refuseIfPresent(cwd, [PRESET_FILE], 'Edit it, or move it away first.');

  if (Object.keys(cli).length > 0 && !document.has('cli') && isMap(document.contents)) {
    const key = Object.assign(document.createNode('cli'), { spaceBefore: true });
    document.contents.items.splice(1, 0, document.createPair(key, document.createNode({})));
  }
  for (const [key, value] of Object.entries(cli)) document.setIn(['cli', key], value);
  // A preset with a prompt of its own would never look at the task's file.
  const task = document.getIn(['event_loop', 'prompt']);
  document.deleteIn(['event_loop', 'prompt']);

  const preset = document.toString({ lineWidth: 0, flowCollectionPadding: false });
  const files = new Map([[PRESET_FILE, withSchema(preset, 'preset', cwd, cwd)]]);
  if (!isPresent(cwd, TASK_FILE)) files.set(TASK_FILE, typeof task === 'string' ? `${task.trim()}\n` : BLANK_TASK);
  return { written: create(cwd, files), needsTask: files.get(TASK_FILE) === BLANK_TASK };
}

/** Writes NAME.yml and NAME.test.yml from a pattern, or neither. */
export function newPreset(cwd: string, name: string, pattern: Pattern): { preset: string; scenarios: string } {
  const stem = name.replace(/\.ya?ml$/, '');
  if (/(^|\/)\.{0,2}$|\.test$|\p{Cc}/u.test(stem))
    throw new HatsError(`"${name}" cannot name a preset. Give a name such as my-flow, that does not end in .test.`);
  const [preset, scenarios] = [`${stem}.yml`, `${stem}.test.yml`];
  refuseIfPresent(cwd, [preset, scenarios], 'Choose another name.');

  const folder = dirname(resolve(cwd, preset));
  const tests = builtInText(`patterns/${pattern}.test`).replace(/^preset: .*\n/m, () =>
    stringify({ preset: basename(preset) }, { lineWidth: 0 }),
  );
  const files = new Map([
    [preset, withSchema(builtInText(`patterns/${pattern}`), 'preset', folder, cwd)],
    [scenarios, withSchema(tests, 'scenarios', folder, cwd)],
  ]);
  create(cwd, files);
  return { preset, scenarios };
}

function builtInNamed(typed: string): string {
  const names = builtInNames();
  const wanted = bareName(typed);
  const name = names.find((known) => known === wanted) ?? names.find((known) => basename(known) === wanted);
  if (name) return name;
  const near = nearMiss(wanted, [...names, ...names.map((known) => basename(known))]);
  throw new HatsError(`"${typed}" is not a built-in preset. ${near ? `Did you mean "${near}"?` : 'See `hats list`.'}`);
}

function cliOf({ backend, command: [command, ...args] = [] }: InitOptions): object {
  const name = backend === undefined ? command && 'custom' : backendNamed(backend);
  if (!name) return {};
  if (takesCommand(name) && !command)
    throw new HatsError(
      `--backend ${name} needs a command. Put it after "--": hats init --backend ${name} -- my-agent`,
    );
  if (!takesCommand(name) && command)
    throw new HatsError(`--backend ${name} and a command after "--" both name the agent. Give one of them.`);
  const promptMode = name === 'custom' ? 'stdin' : undefined;
  return defined({ backend: name, command, args: args.length > 0 ? args : undefined, prompt_mode: promptMode });
}

/** Points editors at a schema: by a relative path where hats is installed in the project, so that it can be shared. */
function withSchema(text: string, kind: 'preset' | 'scenarios', folder: string, cwd: string): string {
  const schema = packaged('schemas', `${kind}.schema.json`);
  // npx may delete its copy at any time.
  if (schema.includes('/_npx/')) return text;
  const nearby = relative(folder, schema);
  const isInProject = !relative(cwd, schema).startsWith('..') && !/\s/.test(nearby);
  return `# yaml-language-server: $schema=${isInProject ? nearby : pathToFileURL(schema).href}\n${text}`;
}

/** A link that leads nowhere is the user's too. */
const isPresent = (cwd: string, file: string) => ifPresent(() => lstatSync(resolve(cwd, file))) !== undefined;

function refuseIfPresent(cwd: string, files: string[], fix: string): void {
  const taken = files.find((file) => isPresent(cwd, file));
  if (taken) throw new HatsError(`${taken} is there already, so nothing was written. ${fix}`);
}

function create(cwd: string, files: Map<string, string>): string[] {
  for (const [file, text] of files) {
    mkdirSync(dirname(resolve(cwd, file)), { recursive: true });
    writeFileSync(resolve(cwd, file), text, { flag: 'wx' });
  }
  return [...files.keys()];
}
