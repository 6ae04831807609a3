// The problems that fail a gate before any of its commands runs.

import { formatShortList } from '../../base/text.js';
import { describeUnresolvedConflicts } from './conflict-markers.js';
import type { ConflictMarker } from './types.js';

const MAX_LISTED_PATHS = 50;

/** The files under `core.protect` that differ from the start of the run. */
export interface ProtectedChanges {
  paths: string[];
  /** The git tree that has the original files. It is absent if git has none of them. */
  restoreFrom?: string;
}

export interface GateBlockers {
  protectedChanges?: ProtectedChanges;
  /** The conflict markers that the run has added. Only those in files that git left conflicted fail the gate. */
  conflictMarkers?: ConflictMarker[];
  /** Why the worktree in which the commands would run could not be set up. */
  setupFailure?: string;
}

/** Returns the gate's report for the first problem, or undefined if its commands may run. */
export function describeBlocker({ protectedChanges, conflictMarkers, setupFailure }: GateBlockers): string | undefined {
  if (protectedChanges?.paths.length) return describeProtectedChanges(protectedChanges);
  const conflicts = describeUnresolvedConflicts(conflictMarkers ?? []);
  if (conflicts) return `${conflicts}\nResolve each conflict in these files, and remove its markers.`;
  return setupFailure;
}

function describeProtectedChanges({ paths, restoreFrom }: ProtectedChanges): string {
  const problem = `Protected files differ from the run’s start: ${formatShortList(paths, MAX_LISTED_PATHS)}.`;
  const hint = restoreFrom ? ` \`git restore --source=${restoreFrom} -- FILE\` brings one back.` : '';
  return `${problem}\nPut each back as it was, and remove any that is new.${hint}`;
}
