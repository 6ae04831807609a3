import { byteLength, takeFirstBytes } from '../../base/text.js';

/** GitHub cuts an annotation at 4,096 characters. At this size, all findings also fit the 10 MB of a SARIF file. */
const MAX_BYTES = 4000;

/** Shortens a text so that GitHub accepts it, and says so at its end. */
export function truncateForGitHub(text: string): string {
  if (byteLength(text) <= MAX_BYTES) return text;
  return `${takeFirstBytes(text, MAX_BYTES)}\n[Cut. --format markdown has all of it.]`;
}
