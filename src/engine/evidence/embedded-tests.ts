// Some files hold tests, or the test runner's settings, beside other things: a Rust module has its unit tests, and a
// manifest has its test scripts. These functions separate the two parts, so that a trial can take each from another tree.

import { parseJsonObject } from '../../base/json.js';

export interface EmbeddedTests {
  /** Returns the file's tests or test settings, in a form that can be compared. It is empty if the file has none. */
  extract(text: string): string;
  /** Returns `text` with its tests or test settings replaced by those of `donor`. */
  replace(text: string, donor: string): string;
}

function inJsonKeys(keys: string[]): EmbeddedTests {
  const pick = (text: string) => {
    const manifest = parseJsonObject(text) ?? {};
    return Object.fromEntries(keys.map((key) => [key, manifest[key]]));
  };
  return {
    extract: (text) => JSON.stringify(pick(text)).replace(/^\{\}$/, ''),
    replace(text, donor) {
      const manifest = parseJsonObject(text);
      return manifest ? `${JSON.stringify({ ...manifest, ...pick(donor) }, null, 2)}\n` : text;
    },
  };
}

/** The donor's blocks go at the end of the file. */
function inBlocks(findBlocks: (text: string) => string[]): EmbeddedTests {
  const extract = (text: string) =>
    findBlocks(text)
      .map((block) => block.trim())
      .join('\n\n');
  const removeBlocks = (text: string) => findBlocks(text).reduce((rest, block) => rest.replace(block, ''), text);
  return { extract, replace: (text, donor) => `${removeBlocks(text).trimEnd()}\n\n${extract(donor)}\n` };
}

/** A section of a TOML or INI file runs to the next line that starts with `[`, or to the end of the file. */
function inSections(header: RegExp): EmbeddedTests {
  return inBlocks((text) => text.split(/^(?=\[)/m).filter((section) => header.test(section)));
}

/** Matches up to the brace that opens the module, or the semicolon if the module has a file of its own. */
const RUST_TEST_MODULE =
  /^#\[cfg\((?:test|all\(test\b.*?\))\)\]\s*(?:#\[[^\]]*\]\s*)*(?:pub(?:\(\w+\))? )?mod \w+\s*[{;]/gm;
/** Matches a brace, or something in which a brace does not count: a comment, a raw string, a string or a character. */
const RUST_TOKEN = /[{}]|\/\/.*|\/\*[\s\S]*?\*\/|\b[bc]?r(#*)"[\s\S]*?"\1|"(?:\\[\s\S]|[^"\\])*"|'\\?.'/g;

function findRustTestModules(text: string): string[] {
  return Array.from(text.matchAll(RUST_TEST_MODULE)).flatMap(({ 0: opening, index }) => {
    if (opening.endsWith(';')) return opening;
    const rest = text.slice(index);
    let depth = 0;
    for (const { 0: token, index: offset } of rest.matchAll(RUST_TOKEN)) {
      if (token === '{') depth++;
      if (token === '}' && --depth === 0) return rest.slice(0, offset + 1);
    }
    return [];
  });
}

const FORMATS: [RegExp, EmbeddedTests][] = [
  [/(^|\/)package\.json$/, inJsonKeys(['scripts', 'jest', 'mocha', 'ava', 'tap', 'nyc', 'c8', 'vitest'])],
  [/(^|\/)composer\.json$/, inJsonKeys(['scripts'])],
  [/(^|\/)(pyproject\.toml|setup\.cfg)$/, inSections(/^\[(tool[.:]pytest|tool\.coverage|coverage:)\b/)],
  [/(^|\/)Cargo\.toml$/, inSections(/^\[\[test\]\]/)],
  [/\.rs$/, inBlocks(findRustTestModules)],
];

/** Returns undefined for a kind of file that embeds no tests. */
export function findEmbeddedTests(path: string): EmbeddedTests | undefined {
  return FORMATS.find(([pattern]) => pattern.test(path))?.[1];
}
