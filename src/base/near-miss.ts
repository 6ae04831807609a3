// Finds the name that a user probably meant, for "Did you mean ...?" messages.
import { distance } from 'fastest-levenshtein';

const normalize = (word: string) => word.toLowerCase().replace(/[_ -]/g, '');

/** Nobody types a longer word by hand, and comparing two long words takes quadratic time. */
const MAX_WORD_LENGTH = 100;

/** Returns the candidate closest to `word`, if one is within `maxEdits`. The default is 1, or 2 for a long word. */
export function findNearMiss(word: string, candidates: Iterable<string>, maxEdits?: number): string | undefined {
  return createNearMissFinder(candidates)(word, maxEdits);
}

/** Prepares the candidates once, and returns a function that finds the closest one for any number of words. */
export function createNearMissFinder(
  candidates: Iterable<string>,
): (word: string, maxEdits?: number) => string | undefined {
  const entries = Array.from(candidates, (candidate) => ({ candidate, normalized: normalize(candidate) }));
  return (word, maxEdits = word.length > 5 ? 2 : 1) => {
    if (word.length > MAX_WORD_LENGTH) return undefined;
    const target = normalize(word);
    let closest: string | undefined;
    let fewestEdits = maxEdits + 1;
    for (const { candidate, normalized } of entries) {
      if (Math.abs(normalized.length - target.length) > maxEdits) continue;
      const edits = isTransposition(target, normalized) ? 1 : distance(target, normalized);
      if (edits >= fewestEdits) continue;
      closest = candidate;
      fewestEdits = edits;
    }
    return closest;
  };
}

/** Swapping two neighbouring letters is one typing mistake, although its edit distance is 2. */
function isTransposition(a: string, b: string): boolean {
  if (a.length !== b.length) return false;
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  if (index === a.length) return false;
  return a[index] === b[index + 1] && a[index + 1] === b[index] && a.slice(index + 2) === b.slice(index + 2);
}
