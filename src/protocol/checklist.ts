// Markdown checklists, as scratchpads and task files have them.
import { blankCodeBlocks } from '../base/code-fences.js';

/**
 * Matches the start of a task-list item in any list style. It captures the text before the mark, and the mark. A box
 * that is followed by `(`, `:` or `[` is a Markdown link. The repeats are bounded to keep matching fast.
 */
const BOX = /^([ \t\u00a0>]{0,80}(?:[-*+•–—]|\d{1,9}[.)])[ \t\u00a0]{0,8}\[)([ \u00a0xX~]?)\](?![(:[])/;

const isOpenBox = (line: string) => BOX.exec(line)?.[2]?.trim() === '';

/** Returns the text of each `- [ ]` task outside code blocks. */
export function listOpenTasks(text: string): string[] {
  return blankCodeBlocks(text)
    .filter(isOpenBox)
    .map((line) => line.replace(BOX, '').trim());
}
