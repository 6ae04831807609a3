import { distance } from 'fastest-levenshtein';

const squash = (word: string) => word.toLowerCase().replace(/[_ -]/g, '');

/** A longer word is not typed by hand, and comparing two of them takes quadratic time. */
const LONGEST = 100;

/** The candidate that `word` is most likely a misspelling of, if any is within `most` edits. */
export function nearMiss(word: string, candidates: Iterable<string>, most?: number): string | undefined {
  return nearMissAmong(candidates)(word, most);
}

/** `nearMiss`, for many words against the same candidates. */
export function nearMissAmong(candidates: Iterable<string>): (word: string, most?: number) => string | undefined {
  const all = Array.from(candidates, (candidate) => ({ candidate, known: squash(candidate) }));
  return (word, most = word.length > 5 ? 2 : 1) => {
    if (word.length > LONGEST) return undefined;
    const typed = squash(word);
    let best: string | undefined;
    let bestDistance = most + 1;
    for (const { candidate, known } of all) {
      if (Math.abs(known.length - typed.length) > most) continue;
      const apart = isSwap(typed, known) ? 1 : distance(typed, known);
      if (apart < bestDistance) [best, bestDistance] = [candidate, apart];
    }
    return best;
  };
}

/** Two neighbouring letters the wrong way round are one slip, though they are two edits. */
function isSwap(a: string, b: string): boolean {
  if (a.length !== b.length) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at < a.length && a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
}
