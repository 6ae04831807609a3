/** A task keeps its identity when its box is ticked. */
const keyOf = (line: string) => line.replace(/\[[ xX~]?\]/, '[]').trimEnd();

const linesOf = (text: string) => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));

/**
 * Brings a worker's changes to the scratchpad (from `base` to `theirs`) into the present one. Notes never conflict:
 * both sides' new lines are kept. Merging the same work twice changes nothing more.
 */
export function mergeLines(base: string, present: string, theirs: string): string {
  if (theirs === base) return present;
  if (present === base) return theirs;
  const [baseLines, theirLines] = [new Set(linesOf(base)), linesOf(theirs)];
  const theirsByKey = new Map(theirLines.map((line) => [keyOf(line), line]));
  const baseKeys = new Set([...baseLines].map(keyOf));

  const kept = linesOf(present).flatMap((line) =>
    baseLines.has(line) && line.trim() ? (theirsByKey.get(keyOf(line)) ?? []) : line,
  );
  const keptKeys = new Set(kept.map(keyOf));
  // Each new line goes after the last old line that stood above it.
  const added = new Map<string | undefined, string[]>();
  const lastOld = theirLines.findLastIndex((line) => line.trim() && baseKeys.has(keyOf(line)));
  let anchor: string | undefined;
  for (const [at, line] of theirLines.entries()) {
    const key = keyOf(line);
    if (key && keptKeys.has(key)) anchor = key;
    if (!key || keptKeys.has(key) || baseKeys.has(key)) continue;
    const place = at > lastOld ? undefined : anchor;
    if (!added.get(place)?.push(line)) added.set(place, [line]);
  }
  const merged = kept.flatMap((line) => {
    const after = added.get(keyOf(line)) ?? [];
    added.delete(keyOf(line));
    return [line, ...after];
  });
  return `${[...merged, ...(added.get(undefined) ?? [])].join('\n')}\n`;
}
