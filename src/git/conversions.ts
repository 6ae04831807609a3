// Whether git may convert a repository's files on their way in or out: line endings, `ident`, encodings and filters.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fields, type Git } from './git.js';

const CONVERTING_ATTRIBUTE = /^[^#\n]*[ \t](text|eol|crlf|ident|filter|working-tree-encoding)(=|\s|$)/m;
const IS_OFF = /^(false|no|off|0|)$/i;

interface Configuration {
  autocrlf: boolean;
  /** The files of attributes that are outside the work tree. */
  attributeFiles: string[];
  /** The files that it was read from, and how they stood then. */
  sources: string[];
  stamp: string;
}

const stampOf = (files: string[]) => files.map((file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs).join();

async function readConfiguration(git: Git): Promise<Configuration> {
  const parts = fields(await git.run(['config', '--list', '--show-origin', '-z']));
  const origins = parts.filter((part, at) => at % 2 === 0 && part.startsWith('file:'));
  const sources = [...new Set(origins)].map((origin) => resolve(git.top, origin.slice('file:'.length)));
  // A key with no value means true.
  const setting = (key: string) =>
    parts
      .map((part) => part.split('\n'))
      .findLast(([name]) => name === key)
      ?.concat('true')[1];
  const personal =
    setting('core.attributesfile')?.replace(/^~(?=\/)/, homedir()) ??
    join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git/attributes');
  return {
    autocrlf: !IS_OFF.test(setting('core.autocrlf') ?? ''),
    attributeFiles: [join(git.commonDir, 'info/attributes'), resolve(git.top, personal), '/etc/gitattributes'],
    sources,
    stamp: stampOf(sources),
  };
}

function asksForConversion(file: string | Buffer): boolean {
  try {
    return existsSync(file) && CONVERTING_ATTRIBUTE.test(readFileSync(file, 'latin1'));
  } catch {
    // Git also goes on without a file of attributes that it cannot read.
    return false;
  }
}

/** Answers without starting git, except the first time and after the configuration has changed. */
export class Conversions {
  #configuration?: Configuration;
  #found = false;

  constructor(private readonly git: Git) {}

  /** Once true it stays true, because git keeps a converted blob until its file changes. */
  async areInUse(attributeFiles: Iterable<string>): Promise<boolean> {
    if (this.#found) return true;
    if (!this.#configuration || stampOf(this.#configuration.sources) !== this.#configuration.stamp)
      this.#configuration = await readConfiguration(this.git);
    const { autocrlf, attributeFiles: outside } = this.#configuration;
    const inside = Array.from(attributeFiles, (path) => this.git.pathOf(path));
    this.#found = autocrlf || [...outside, ...inside].some(asksForConversion);
    return this.#found;
  }
}
