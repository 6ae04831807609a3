import { setTimeout as sleep } from 'node:timers/promises';
import { allPids, hasMark, hasProcessTable, pidsFrom, processInfo, signal } from './table.js';

const GRACE_MS = 2000;
const POLL_MS = 20;

/** The processes that came of one or more launches. */
export interface ProcessGroup {
  /** How their marks begin. */
  mark: string;
  /** The processes that hats started. Each leads a session of its own. */
  leaders: number[];
  /** Set where too little time has passed for pids to have gone all the way round: then only newer ones matter. */
  newerThan?: number;
}

/** Members carry the mark, share a leader's session, or descend from one that does. */
function findMembers({ mark, leaders, newerThan }: ProcessGroup, known: Map<number, number>): number[] {
  if (!hasProcessTable) return leaders.map((pid) => -pid).filter((group) => signal(group, 0));
  const pids = newerThan === undefined ? allPids() : pidsFrom(newerThan);
  const candidates = pids.flatMap((pid) => (pid === process.pid ? [] : (processInfo(pid) ?? [])));
  const members = new Set(
    candidates.filter(
      ({ pid, session, startedAt }) => known.get(pid) === startedAt || leaders.includes(session) || hasMark(pid, mark),
    ),
  );
  for (const member of members) {
    // Remembered, because a child stops being a descendant once its parent has ended.
    known.set(member.pid, member.startedAt);
    for (const other of candidates) if (other.parent === member.pid) members.add(other);
  }
  return [...members].map(({ pid }) => pid);
}

/** Ends a group: TERM, a short grace, KILL. Resolves once none of it is left. */
export async function terminate(group: ProcessGroup): Promise<void> {
  const known = new Map<number, number>();
  const warned = new Set<number>();
  for (const began = performance.now(); performance.now() - began < 2 * GRACE_MS; await sleep(POLL_MS)) {
    const members = findMembers(group, known);
    if (members.length === 0) return;
    for (const pid of members) {
      if (performance.now() - began > GRACE_MS) signal(pid, 'SIGKILL');
      else if (!warned.has(pid)) signal(pid, 'SIGTERM');
      warned.add(pid);
    }
  }
}
