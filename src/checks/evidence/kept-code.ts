// Tells whether tests were only renamed or moved, by comparing their lines of code.

/** Matches the part of a line that names a test. The rest of that line is still code. */
const DECLARATION =
  /\b(?:it|test|describe|suite|context)(?:\.\w+)*[( ]\s*(['"`]).*?\1|\b(?:def|fn|func|class|void) \w+/;
const IMPORT = /^(import|from|use|package)\b|\brequire\(/;
/** Matches a word with the punctuation that joins it to the rest of a path or a qualified name. */
const QUALIFIED_WORD = /[./:]*(\w+)[./:]*/g;

/**
 * Whether every line of the `earlier` texts is in one of the `delivered` ones, apart from imports and the names of tests.
 * The words in `movedPaths` are ignored too, because `price.total()` becomes `cost.total()` when its module is renamed.
 */
export function keepsCode(earlier: string[], delivered: string[], movedPaths: string[] = []): boolean {
  const movedWords = new Set(movedPaths.flatMap((path) => path.toLowerCase().match(/[a-z_]\w*/g) ?? []));
  const removeMovedWords = (line: string) =>
    line.replace(QUALIFIED_WORD, (whole, word: string) => (movedWords.has(word.toLowerCase()) ? '' : whole));
  const listCode = (text: string) =>
    text
      .split('\n')
      .map((line) => line.trim())
      .filter((line) => /\w/.test(line) && !IMPORT.test(line))
      .map((line) => removeMovedWords(line.replace(DECLARATION, 'TEST')));
  const deliveredLines = new Set(delivered.flatMap(listCode));
  return earlier.flatMap(listCode).every((line) => deliveredLines.has(line));
}
