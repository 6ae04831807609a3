import { printable } from '../base/escapes.js';

const ZERO_WIDTH_SPACE = '\u200b';
/** What stands before the place to break: a mention, a reference to an issue, or an order to skip CI. */
const LIVE =
  /(?<!\w)@(?=\w)|#(?=\d)|\bGH-(?=\d)|\/(?:issues|pull|merge_requests|work_items)\/(?=\d)|\[(?=(?:skip|no|ci|actions)[ -]\w+\])/gi;

/** Text that reads the same, and that a forge acts on no part of. */
export const makeInert = (text: string) => printable(text).replace(LIVE, `$&${ZERO_WIDTH_SPACE}`);
