// Recognizes the shell commands that call one of a project's scripts, such as `npm test` or `sh check.sh`.
import { type ShellWord, splitWords } from '../shell/split-commands.js';

/** A call of a script in package.json. */
export interface PackageScriptCall {
  kind: 'package-script';
  name: string;
  /** The program that runs the script, such as `npm`. */
  manager?: string;
  /** The folder that an option such as `--prefix` names. */
  folder?: string;
  /** The rest of the command as it is written, with its leading space. */
  args: string;
}

/** A call of several scripts in package.json, one after another, through npm-run-all. */
export interface ScriptSequenceCall {
  kind: 'script-sequence';
  patterns: string[];
}

/** A command that may run a file of the project. Whether that file exists has not been checked. */
export interface ScriptFileCall {
  kind: 'script-file';
  /** The shell that is told to run the file, with its flags. */
  shell?: string;
  /** The file's path as it is written, with any quotes. */
  word: string;
  path: string;
  /** The rest of the command as it is written, with its leading space. */
  args: string;
}

export type ScriptCall = PackageScriptCall | ScriptSequenceCall | ScriptFileCall;

/** The three strings are the text that precedes the call. Each keeps its trailing space, and may be empty. */
export interface ParsedCall {
  /** Shell keywords, such as `then`. */
  keywords: string;
  /** Assignments, such as `CI=1`. */
  variables: string;
  /** Programs that run the rest of their command line, such as `timeout 60`. */
  wrappers: string;
  call: ScriptCall;
}

const KEYWORD = /^(if|then|else|elif|do|while|until|!|\{)$/;
const VARIABLE_SETTER = /^(exec|env|cross-env)$/;
const ASSIGNMENT = /^\w+=/;
const WRAPPER = /^(time|timeout|nice|nyc|c8|xvfb-run)$/;
const WRAPPER_ARGUMENT = /^[-\d]/;

const PACKAGE_MANAGER = /^(npm|pnpm|yarn)$/;
/** Captures the folder if it follows an equals sign. Otherwise the folder is the next word. */
const FOLDER_OPTION = /^(?:--prefix|--dir|--cwd|-C)(?:=(.+))?$/s;
const HARMLESS_OPTION = /^(--loglevel=\w+|-[sq]|--silent|--quiet|--if-present)$/;

const SEQUENCE_RUNNER = /^(run-s|npm-run-all2?)$/;
/** The other flags of npm-run-all run scripts in parallel, or change what a failure does. */
const SEQUENCE_FLAG = /^(-[ns]|--(print-name|silent|serial|sequential))$/;
/** A script's name, which may have wildcards and quotes, such as `"test:*"`. */
const SCRIPT_PATTERN = /^(["']?)\w[\w:.*-]*\1$/;

const SHELL = /^([\w/]*\/)?(ba|da|z)?sh$/;

const removeQuotes = (word: string) => word.replace(/(["'])(.*?)\1/gs, '$2');

/** Reads a command's words from left to right. */
class WordReader {
  readonly #words: ShellWord[];
  #index = 0;

  constructor(private readonly command: string) {
    this.#words = splitWords(command);
  }

  /** The words that have not been read. */
  get remainingWords(): string[] {
    return this.#words.slice(this.#index).map(({ text }) => text);
  }

  /** The text after the last word that was read. */
  get remainingText(): string {
    return this.command.slice(this.#words[this.#index - 1]?.end ?? 0);
  }

  peek(ahead = 0): string {
    return this.#words[this.#index + ahead]?.text ?? '';
  }

  read(): string {
    const word = this.peek();
    if (word) this.#index++;
    return word;
  }

  /** Skips the next word if it matches and another word follows, which makes it a prefix. Returns whether it did. */
  skipPrefix(pattern: RegExp): boolean {
    if (!pattern.test(this.peek()) || !this.peek(1)) return false;
    this.#index++;
    return true;
  }

  skipPrefixes(pattern: RegExp): void {
    while (this.skipPrefix(pattern));
  }

  /** Returns the text of the words that `consume` reads, with the space after them. */
  capture(consume: () => void): string {
    const findOffset = () => this.#words[this.#index]?.start ?? this.command.length;
    const start = findOffset();
    consume();
    return this.command.slice(start, findOffset());
  }
}

/** Parses a simple command, which has no operators. Returns undefined if it cannot be a call of a script. */
export function parseScriptCall(command: string): ParsedCall | undefined {
  const words = new WordReader(command);
  const keywords = words.capture(() => words.skipPrefixes(KEYWORD));
  words.skipPrefix(VARIABLE_SETTER);
  const variables = words.capture(() => words.skipPrefixes(ASSIGNMENT));
  const wrappers = words.capture(() => {
    while (words.skipPrefix(WRAPPER)) words.skipPrefixes(WRAPPER_ARGUMENT);
  });
  const call = readCall(words);
  return call && { keywords, variables, wrappers, call };
}

function readCall(words: WordReader): ScriptCall | undefined {
  const program = words.peek();
  if (program === '') return undefined;
  // `bun test` is bun's own test runner, and not a script.
  const isBunScript = program === 'bun' && words.peek(1) === 'run';
  if (PACKAGE_MANAGER.test(program) || isBunScript) return readPackageScriptCall(words);
  if (SEQUENCE_RUNNER.test(program)) return readScriptSequenceCall(words);
  return readScriptFileCall(words);
}

function readPackageScriptCall(words: WordReader): PackageScriptCall | undefined {
  const manager = words.read();
  const folders = readManagerOptions(words);
  const hasRunCommand = words.skipPrefix(/^run(-script)?$/);
  folders.push(...readManagerOptions(words));
  const word = words.read();
  if (word === '') return undefined;
  folders.push(...readManagerOptions(words));
  // `npm t` is short for `npm test`, but `npm run t` runs the script that is named `t`.
  const name = word === 't' && !hasRunCommand ? 'test' : removeQuotes(word);
  return { kind: 'package-script', name, manager, folder: folders[0], args: words.remainingText };
}

/** Reads the options that do not change what a script runs. Returns the folders that they name. */
function readManagerOptions(words: WordReader): string[] {
  const folders: string[] = [];
  for (;;) {
    const folderOption = FOLDER_OPTION.exec(words.peek());
    if (folderOption && (folderOption[1] || words.peek(1))) {
      words.read();
      folders.push(removeQuotes(folderOption[1] ?? words.read()));
    } else if (words.skipPrefix(/^--loglevel$/) || HARMLESS_OPTION.test(words.peek())) {
      // This reads the level after `--loglevel`, or else the option itself.
      words.read();
    } else {
      return folders;
    }
  }
}

function readScriptSequenceCall(words: WordReader): ScriptSequenceCall | undefined {
  words.read();
  words.skipPrefixes(SEQUENCE_FLAG);
  const patterns = words.remainingWords;
  if (patterns.length === 0 || !patterns.every((pattern) => SCRIPT_PATTERN.test(pattern))) return undefined;
  return { kind: 'script-sequence', patterns: patterns.map(removeQuotes) };
}

function readScriptFileCall(words: WordReader): ScriptFileCall {
  const shell = words.capture(() => {
    if (words.skipPrefix(SHELL)) skipShellFlags(words);
  });
  const word = words.read();
  const path = removeQuotes(word);
  return { kind: 'script-file', shell: shell.trimEnd() || undefined, word, path, args: words.remainingText };
}

/** Skips flags such as `-eu` and `-o pipefail`. */
function skipShellFlags(words: WordReader): void {
  words.skipPrefixes(/^-[euvx]+$/);
  while (words.skipPrefix(/^-[euvx]*o$/)) {
    words.skipPrefix(/^\w+$/);
    words.skipPrefixes(/^-[euvx]+$/);
  }
}
