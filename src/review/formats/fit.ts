import { byteLength, firstBytes } from '../../base/text.js';

/** GitHub cuts an annotation at 4,096 characters. At this size, all findings also fit the 10 MB of a SARIF file. */
const LONGEST = 4000;

/** A text that GitHub takes whole. */
export const fit = (text: string) =>
  byteLength(text) <= LONGEST ? text : `${firstBytes(text, LONGEST)}\n[Cut. --format markdown has all of it.]`;
