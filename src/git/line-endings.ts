// Where git normalizes line endings, a blob does not say which ones its file has, and a checkout would choose its own.
import { createHash } from 'node:crypto';
import { lstatSync, readFileSync, writeFileSync } from 'node:fs';
import { ifPresent } from '../base/files.js';
import { LIMITS } from '../base/limits.js';
import type { Git } from './git.js';

interface Line {
  text: string;
  ending: string;
}

function splitLines(content: string): Line[] {
  return content.split(/(?<=\n)/).map((line) => {
    const ending = line.endsWith('\r\n') ? '\r\n' : line.endsWith('\n') ? '\n' : '';
    return { text: line.slice(0, line.length - ending.length), ending };
  });
}

/** `content`, in which each line that `model` has too ends as it does there. New lines end as most of its lines do. */
export function withEndingsOf(model: string, content: string): string {
  const [before, after] = [splitLines(model), splitLines(content)];
  const count = (wanted: string) => before.filter(({ ending }) => ending === wanted).length;
  const usual = count('\r\n') > count('\n') ? '\r\n' : '\n';
  // The unchanged lines at the end are paired first, so that an edit above them cannot shift a line that repeats.
  const tail: Line[] = [];
  while (before.length > 0 && before.at(-1)?.text === after.at(-1)?.text) {
    const [old, line] = [before.pop(), after.pop()];
    if (line) tail.push({ text: line.text, ending: line.ending && (old?.ending || usual) });
  }
  const endings = new Map<string, string[]>();
  for (const { text, ending } of before.reverse()) endings.get(text)?.push(ending) ?? endings.set(text, [ending]);
  const head = after.map(({ text, ending }) => ({ text, ending: ending && (endings.get(text)?.pop() || usual) }));
  return [...head, ...tail.reverse()].map(({ text, ending }) => text + ending).join('');
}

function readText(path: Buffer): string | undefined {
  const stat = ifPresent(() => lstatSync(path));
  if (!stat?.isFile() || stat.size > LIMITS.untrackedFileBytes) return undefined;
  const bytes = ifPresent(() => readFileSync(path));
  return bytes?.includes('\n') && !bytes.includes(0) ? bytes.toString('latin1') : undefined;
}

/** Whether `content` is, byte for byte, the blob with that name. */
function isBlob(content: string, object: string): boolean {
  const hash = createHash(object.length === 40 ? 'sha1' : 'sha256');
  return hash.update(`blob ${content.length}\0${content}`, 'latin1').digest('hex') === object;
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
  const old = readText(model.file);
  const content = old && readText(staged);
  if (!old || !content || !(old.includes('\r') || content.includes('\r'))) return;
  // Git leaves alone a file that was committed with CRLF, though `hash-object` would normalize it.
  if (old.includes('\r') && model.object && isBlob(old, model.object)) return;
  const kept = withEndingsOf(old, content);
  if (kept === content) return;
  const hash = () => git.line(['hash-object', '--stdin', `--path=${path}`], { input: Buffer.from(kept, 'latin1') });
  if (isBlob(kept, object) || (await hash()) === object) writeFileSync(staged, kept, 'latin1');
}
