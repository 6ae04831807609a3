// Decides whether the user's uncommitted edit to a file was thrown away, or only edited further.

export interface FileVersions {
  /** The text in the user's last commit. */
  committed: string;
  /** The text with the user's edit. */
  edited: string;
  /** The text now. */
  present: string;
}

const distinctLines = (text: string) =>
  new Set(
    text
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean),
  );

/**
 * Recognizes a file that was reset and then changed again: none of the lines that the user added is left, and every
 * line that the user removed is back. If the user only added lines, a rewrite of those lines looks the same, so that
 * case counts only if `gitWasUsed`.
 */
export function isEditUndone({ committed, edited, present }: FileVersions, gitWasUsed: boolean): boolean {
  const committedLines = distinctLines(committed);
  const editedLines = distinctLines(edited);
  const presentLines = distinctLines(present);
  const added = [...editedLines].filter((line) => !committedLines.has(line));
  const removed = [...committedLines].filter((line) => !editedLines.has(line));
  if (removed.length === 0 && (added.length === 0 || !gitWasUsed)) return false;
  if (!removed.every((line) => presentLines.has(line))) return false;
  // A line of the user's also survives if it has become part of a longer new line.
  const newText = [...presentLines].filter((line) => !committedLines.has(line)).join('\n');
  return !added.some((line) => presentLines.has(line) || newText.includes(line));
}
