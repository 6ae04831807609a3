import { toPrintable } from '../base/escapes.js';

const ZERO_WIDTH_SPACE = '\u200b';
/** Matches the start of a mention (`@name`), of a reference to an issue (`#12`), or of a directive such as `[skip ci]`. */
const FORGE_SYNTAX =
  /(?<!\w)@(?=\w)|#(?=\d)|\bGH-(?=\d)|\/(?:issues|pull|merge_requests|work_items)\/(?=\d)|\[(?=(?:skip|no|ci|actions)[ -]\w+\])/gi;

/** Inserts zero-width spaces, so that the text reads the same, but GitHub and GitLab act on none of it. */
export const makeInert = (text: string) => toPrintable(text).replace(FORGE_SYNTAX, `$&${ZERO_WIDTH_SPACE}`);
