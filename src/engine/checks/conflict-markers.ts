// Decides which lines of a file are conflict markers that a run has added.

import { formatPathSafely, formatShortList } from '../../base/text.js';
import type { ConflictMarker } from './types.js';

export const DEFAULT_MARKER_SIZE = 7;
const MAX_LISTED = 20;
const PROSE_FILE = /\.(md|mdx|markdown|rst|adoc|asciidoc|txt)$/i;

export interface ChangedText {
  path: string;
  /** The file's text when the run began. It is empty for a new file. */
  before: string;
  after: string;
  /** The file's `conflict-marker-size` attribute. */
  markerSize: number;
  /** Whether git left the file conflicted during the run. */
  conflicted: boolean;
}

interface MarkerLine {
  line: number;
  text: string;
  /** The marker and the line beside it inside the conflict, which tells it apart from others with the same label. */
  context: string;
}

function listMarkerLines(text: string, { path, markerSize, conflicted }: ChangedText): MarkerLine[] {
  // Git makes the markers one character longer in a conflict that involves a rename.
  const size = conflicted ? `{${markerSize},${markerSize + 1}}` : `{${markerSize}}`;
  const boundary = new RegExp(`^(<${size}|>${size})( |$)`);
  const separator = new RegExp(`^(=${size}$|\\|${size} )`);
  const lines = text.split(/\r?\n/);
  // A row of equals signs is also how Markdown, reStructuredText and docstrings underline a heading. So it does not
  // count in a prose file, or under a line of the same length.
  const isStraySeparator = (line: string, above = '') =>
    conflicted && separator.test(line) && !PROSE_FILE.test(path) && above.length !== line.length;
  return lines.flatMap((line, index) =>
    boundary.test(line) || isStraySeparator(line, lines[index - 1])
      ? [{ line: index + 1, text: line, context: `${line}\n${lines[line.startsWith('<') ? index + 1 : index - 1]}` }]
      : [],
  );
}

/** Returns the markers of `after` that have no counterpart in `before`. Each one of `before` is used only once. */
function withoutCounterparts(after: MarkerLine[], before: MarkerLine[], key: 'text' | 'context') {
  const unmatched = new Map(before.map((marker): [string, MarkerLine[]] => [marker[key], []]));
  for (const marker of before) unmatched.get(marker[key])?.push(marker);
  const added = after.filter((marker) => !unmatched.get(marker[key])?.pop());
  return { added, removed: [...unmatched.values()].flat() };
}

/** Returns the first conflict marker that the file did not have when the run began. */
export function findNewMarker(file: ChangedText): ConflictMarker | undefined {
  const isBinary = file.after.includes('\0');
  if (isBinary) return undefined;
  const exact = withoutCounterparts(listMarkerLines(file.after, file), listMarkerLines(file.before, file), 'context');
  // An old marker whose neighbouring line was edited is still an old marker.
  const [first] = withoutCounterparts(exact.added, exact.removed, 'text').added;
  return first && { path: file.path, line: first.line, conflicted: file.conflicted };
}

const formatLocations = (markers: ConflictMarker[]) =>
  formatShortList(
    markers.map(({ path, line }) => `${formatPathSafely(path)}:${line}`),
    MAX_LISTED,
  );

/** Returns the reason to fail a gate, if any of the markers is in a file that git left conflicted. */
export function describeUnresolvedConflicts(markers: ConflictMarker[]): string | undefined {
  const unresolved = markers.filter(({ conflicted }) => conflicted);
  if (unresolved.length === 0) return undefined;
  return `A git conflict is not resolved: conflict markers remain at ${formatLocations(unresolved)}.`;
}

/** Returns the notices for the markers that are in the files when a run completes. */
export function describeRemainingMarkers(markers: ConflictMarker[]): string[] {
  const others = markers.filter(({ conflicted }) => !conflicted);
  return [
    describeUnresolvedConflicts(markers),
    others.length > 0 && `The run added conflict markers at ${formatLocations(others)}. Check that they are intended.`,
  ].filter((notice) => typeof notice === 'string');
}
