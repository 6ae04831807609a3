import { distance } from 'fastest-levenshtein';

const squash = (word: string) => word.toLowerCase().replace(/[_-]/g, '');

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function nearMiss(
  word: string,
  candidates: Iterable<string>,
  most = word.length > 5 ? 2 : 1,
): string | undefined {
  const typed = squash(word);
  let best: string | undefined;
  let bestDistance = most + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > most + 2) continue;
    const known = squash(candidate);
    const apart = isSwap(typed, known) ? 1 : distance(typed, known);
    if (apart < bestDistance) [best, bestDistance] = [candidate, apart];
  }
  return best;
}

/** Two neighbouring letters the wrong way round are one slip, though they are two edits. */
function isSwap(a: string, b: string): boolean {
  if (a.length !== b.length) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at < a.length && a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
}
