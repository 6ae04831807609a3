// Detects whether git may convert files when it stores them or checks them out. Line-ending normalization, `ident`,
// working-tree encodings and filters all make a file's bytes differ from its blob.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Git, splitNulFields } from './git.js';

/** Matches a line of an attribute file that sets one of these attributes, outside a comment. */
const CONVERTING_ATTRIBUTE = /^[^#\n]*[ \t](text|eol|crlf|ident|filter|working-tree-encoding)(=|\s|$)/m;
/** Matches the values that git reads as false, which include the empty string. */
const FALSE_VALUE = /^(false|no|off|0|)$/i;

interface Configuration {
  autocrlf: boolean;
  /** The attribute files that are outside the work tree. */
  attributeFiles: string[];
  /** The files from which the configuration was read. */
  sources: string[];
  /** The change times of those files when they were read. */
  stamp: string;
}

const readChangeTimes = (files: string[]) =>
  files.map((file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs).join();

async function readConfiguration(git: Git): Promise<Configuration> {
  // The fields alternate between an origin and a setting. A setting is a key, a newline and a value.
  const parts = splitNulFields(await git.run(['config', '--list', '--show-origin', '-z']));
  const origins = parts.filter((part, index) => index % 2 === 0 && part.startsWith('file:'));
  const sources = [...new Set(origins)].map((origin) => resolve(git.root, origin.slice('file:'.length)));
  const settings = parts.map((part) => part.split('\n'));
  const getSetting = (key: string) => {
    const setting = settings.findLast(([name]) => name === key);
    if (!setting) return undefined;
    // A key with no value means true.
    return setting[1] ?? 'true';
  };
  const userAttributes =
    getSetting('core.attributesfile')?.replace(/^~(?=\/)/, homedir()) ??
    join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git/attributes');
  return {
    autocrlf: !FALSE_VALUE.test(getSetting('core.autocrlf') ?? ''),
    attributeFiles: [join(git.commonDir, 'info/attributes'), resolve(git.root, userAttributes), '/etc/gitattributes'],
    sources,
    stamp: readChangeTimes(sources),
  };
}

function hasConvertingAttribute(file: string | Buffer): boolean {
  try {
    return existsSync(file) && CONVERTING_ATTRIBUTE.test(readFileSync(file, 'latin1'));
  } catch {
    // Git also ignores an attribute file that it cannot read.
    return false;
  }
}

/** Caches git's configuration, so that git is started only the first time and after the configuration has changed. */
export class ConversionDetector {
  #configuration?: Configuration;
  #isInUse = false;

  constructor(private readonly git: Git) {}

  /**
   * `attributeFiles` are the work tree's .gitattributes files.
   * Once the answer is true it stays true, because git keeps a converted blob until its file changes.
   */
  async areInUse(attributeFiles: Iterable<string>): Promise<boolean> {
    if (this.#isInUse) return true;
    if (!this.#configuration || readChangeTimes(this.#configuration.sources) !== this.#configuration.stamp)
      this.#configuration = await readConfiguration(this.git);
    const { autocrlf, attributeFiles: outside } = this.#configuration;
    const inside = Array.from(attributeFiles, (path) => this.git.toDiskPath(path));
    this.#isInUse = autocrlf || [...outside, ...inside].some(hasConvertingAttribute);
    return this.#isInUse;
  }
}
