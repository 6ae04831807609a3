// Keeps a file's line endings when hats rewrites the file. If git normalizes line endings, a blob does not record which
// ones the file had, and a checkout would choose its own.
import { createHash } from 'node:crypto';
import { lstatSync, readFileSync, writeFileSync } from 'node:fs';
import { ifPresent } from '../base/files.js';
import { LIMITS } from '../base/limits.js';
import type { Git } from './git.js';

const SHA1_ID_LENGTH = 40;

interface Line {
  text: string;
  ending: string;
}

function splitLines(content: string): Line[] {
  return content.split(/(?<=\n)/).map((line) => {
    const ending = ['\r\n', '\n'].find((candidate) => line.endsWith(candidate)) ?? '';
    return { text: line.slice(0, line.length - ending.length), ending };
  });
}

/** Gives each line of `content` the ending that it has in `model`. A new line gets the ending most common in `model`. */
function copyLineEndings(model: string, content: string): string {
  const oldLines = splitLines(model);
  const newLines = splitLines(content);
  const countEndings = (wanted: string) => oldLines.filter(({ ending }) => ending === wanted).length;
  const commonEnding = countEndings('\r\n') > countEndings('\n') ? '\r\n' : '\n';
  const formatLine = (line: Line, oldEnding: string | undefined) =>
    line.ending === '' ? line.text : line.text + (oldEnding || commonEnding);

  // The unchanged lines at the end are paired first, so that an edit above them cannot shift a line that repeats.
  const reversedTail: string[] = [];
  while (oldLines.length > 0 && oldLines.at(-1)?.text === newLines.at(-1)?.text) {
    const oldLine = oldLines.pop();
    const newLine = newLines.pop();
    if (newLine) reversedTail.push(formatLine(newLine, oldLine?.ending));
  }

  // Each list is in reverse order, so that `pop` gives the ending of the text's next occurrence.
  const endingsByText = new Map<string, string[]>();
  for (const { text, ending } of oldLines.reverse()) {
    const endings = endingsByText.get(text) ?? [];
    endings.push(ending);
    endingsByText.set(text, endings);
  }
  const head = newLines.map((line) => formatLine(line, endingsByText.get(line.text)?.pop()));
  return [...head, ...reversedTail.reverse()].join('');
}

/** Reads a file as Latin-1, which preserves its bytes. Returns undefined if it is missing, huge, binary or has no newline. */
function readText(path: Buffer): string | undefined {
  const stat = ifPresent(() => lstatSync(path));
  if (!stat?.isFile() || stat.size > LIMITS.untrackedFileBytes) return undefined;
  const bytes = ifPresent(() => readFileSync(path));
  return bytes?.includes('\n') && !bytes.includes(0) ? bytes.toString('latin1') : undefined;
}

/** Returns whether `content` is, byte for byte, the blob with the id `object`. */
function isBlob(content: string, object: string): boolean {
  const algorithm = object.length === SHA1_ID_LENGTH ? 'sha1' : 'sha256';
  return createHash(algorithm).update(`blob ${content.length}\0${content}`, 'latin1').digest('hex') === object;
}

/**
 * Gives the file at `staged`, a checkout of `object`, the line endings of `model`, provided that git still reads it as
 * that object. So endings that are part of a file's content, and were changed on purpose, stay changed.
 */
export async function keepLineEndings(
  git: Git,
  { path, object }: { path: string; object: string },
  staged: Buffer,
  model: { file: Buffer; object?: string },
): Promise<void> {
  const modelText = readText(model.file);
  if (!modelText) return;
  const content = readText(staged);
  if (!content) return;
  if (!modelText.includes('\r') && !content.includes('\r')) return;
  // If the model was committed with its CRLFs, git does not normalize that file, so its endings count as content.
  // The `hash-object` test below would miss this, because that command normalizes regardless.
  if (modelText.includes('\r') && model.object && isBlob(modelText, model.object)) return;
  const adjusted = copyLineEndings(modelText, content);
  if (adjusted === content) return;
  const hashAsGitWould = () =>
    git.runTrimmed(['hash-object', '--stdin', `--path=${path}`], { input: Buffer.from(adjusted, 'latin1') });
  if (isBlob(adjusted, object) || (await hashAsGitWould()) === object) writeFileSync(staged, adjusted, 'latin1');
}
