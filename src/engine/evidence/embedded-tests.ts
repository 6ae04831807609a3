// Some files hold tests, or the test runner's settings, beside other things: a Rust module has its unit tests, and a
// manifest has its test scripts. These functions separate the two parts, so that a trial can take each from another tree.

import { isObject, parseJsonObject } from '../../base/json.js';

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
      return isObject(manifest) ? `${JSON.stringify({ ...manifest, ...pick(donor) }, null, 2)}\n` : text;
    },
  };
}

/** `block` must be a global pattern. The donor's blocks go at the end of the file. */
function inBlocks(block: RegExp): EmbeddedTests {
  const extract = (text: string) => (text.match(block) ?? []).map((found) => found.trim()).join('\n\n');
  return { extract, replace: (text, donor) => `${text.replace(block, '').trimEnd()}\n\n${extract(donor)}\n` };
}

/** A section of a TOML or INI file runs to the next line that starts with `[`, or to the end of the file. */
const PYTEST_SECTION = /^\[tool[.:]pytest\b.*(?:\r?\n(?!\[).*)*/gm;
/** rustfmt puts the closing brace of a top-level module in the first column, and indents everything inside it. */
const RUST_TEST_MODULE = /^#\[cfg\(test\)\]\s*(?:#\[.*\s*)*(?:pub(?:\(\w+\))? )?mod \w+ \{\r?\n[\s\S]*?^\}/gm;

const FORMATS: [RegExp, EmbeddedTests][] = [
  [/(^|\/)package\.json$/, inJsonKeys(['scripts', 'jest', 'mocha', 'ava', 'tap', 'nyc', 'c8', 'vitest'])],
  [/(^|\/)composer\.json$/, inJsonKeys(['scripts'])],
  [/(^|\/)(pyproject\.toml|setup\.cfg)$/, inBlocks(PYTEST_SECTION)],
  [/\.rs$/, inBlocks(RUST_TEST_MODULE)],
];

/** Returns undefined for a kind of file that embeds no tests. */
export function findEmbeddedTests(path: string): EmbeddedTests | undefined {
  return FORMATS.find(([pattern]) => pattern.test(path))?.[1];
}
