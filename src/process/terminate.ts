// Ends the processes that hats started, and all of their descendants.
import { setTimeout as sleep } from 'node:timers/promises';
import { hasMark, hasProcessTable, listAllPids, listPidsSince, readProcessInfo, sendSignal } from './process-table.js';

const GRACE_MS = 2000;
const POLL_MS = 20;

/** Describes the processes that descend from one or more launches. */
export interface ProcessGroup {
  /** The prefix of their marks. A mark is the id that each process inherits in HATS_MARK. */
  mark: string;
  /** The processes that hats started. Each leads a session of its own. */
  leaders: number[];
  /** Limits the search to this pid and newer ones. Set it only if pids cannot have wrapped around since the launch. */
  newerThan?: number;
}

/**
 * A member has the group's mark, shares a leader's session, or descends from another member. `startTimes` remembers
 * members between calls, because a child is no longer a descendant once its parent has ended.
 */
function findMembers({ mark, leaders, newerThan }: ProcessGroup, startTimes: Map<number, number>): number[] {
  // Without /proc, only the leaders' process groups can be found. A negative pid stands for a process group.
  if (!hasProcessTable) return leaders.map((pid) => -pid).filter((group) => sendSignal(group, 0));
  const pids = newerThan === undefined ? listAllPids() : listPidsSince(newerThan);
  const candidates = pids.filter((pid) => pid !== process.pid).flatMap((pid) => readProcessInfo(pid) ?? []);
  const members = new Set(
    candidates.filter(
      ({ pid, session, startedAt }) =>
        startTimes.get(pid) === startedAt || leaders.includes(session) || hasMark(pid, mark),
    ),
  );
  // The loop also visits the members that it adds, so it finds descendants at any depth.
  for (const member of members) {
    startTimes.set(member.pid, member.startedAt);
    for (const other of candidates) if (other.parent === member.pid) members.add(other);
  }
  return [...members].map(({ pid }) => pid);
}

/** Sends SIGTERM, and SIGKILL after a grace period. Resolves when no member is left, or after a second such period. */
export async function terminateProcesses(group: ProcessGroup): Promise<void> {
  const startTimes = new Map<number, number>();
  const signalled = new Set<number>();
  const startedAt = performance.now();
  while (performance.now() - startedAt < 2 * GRACE_MS) {
    const members = findMembers(group, startTimes);
    if (members.length === 0) return;
    for (const pid of members) {
      if (performance.now() - startedAt > GRACE_MS) sendSignal(pid, 'SIGKILL');
      else if (!signalled.has(pid)) sendSignal(pid, 'SIGTERM');
      signalled.add(pid);
    }
    await sleep(POLL_MS);
  }
}
