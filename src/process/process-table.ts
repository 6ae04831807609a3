// Reads the process table from /proc, on systems that have it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** hats puts a "mark", an id of the launch, in this variable of each process that it starts. Descendants inherit it. */
export const MARK_VARIABLE = 'HATS_MARK';

export interface ProcessInfo {
  pid: number;
  parent: number;
  session: number;
  /** The start time, in clock ticks since boot. Together with the pid, it identifies a process even if pids are reused. */
  startedAt: number;
}

export const hasProcessTable = existsSync('/proc/self/stat');

/** The positions of fields in /proc/PID/stat, counted from the first one after the program's name. See proc(5). */
const STAT_FIELD = { state: 0, parent: 1, session: 3, startedAt: 19 };
/** Z is a zombie, and X is a dead process. */
const ENDED_STATES = new Set(['Z', 'X']);

function readProc(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return undefined;
  }
}

/** Returns undefined for a process that has ended, including a zombie. */
export function readProcessInfo(pid: number): ProcessInfo | undefined {
  const stat = readProc(`${pid}/stat`);
  // The program's name is in parentheses, and may itself contain spaces and parentheses.
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (!fields || ENDED_STATES.has(fields[STAT_FIELD.state] ?? '')) return undefined;
  return {
    pid,
    parent: Number(fields[STAT_FIELD.parent]),
    session: Number(fields[STAT_FIELD.session]),
    startedAt: Number(fields[STAT_FIELD.startedAt]),
  };
}

export function listAllPids(): number[] {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

/** For up to this many pids, checking each one is quicker than listing all processes. */
const FEW_PIDS = 50;

/** Lists the live pids from `oldest` to the newest. Lists all pids if the numbers have wrapped around since `oldest`. */
export function listPidsSince(oldest: number): number[] {
  // The last field of /proc/loadavg is the pid that was given out most recently.
  const newest = Number(readProc('loadavg')?.trim().split(' ').at(-1));
  const count = newest - oldest + 1;
  if (Number.isNaN(count) || count <= 0) return listAllPids();
  if (count > FEW_PIDS) return listAllPids().filter((pid) => pid >= oldest);
  return Array.from({ length: count }, (_, n) => oldest + n).filter((pid) => existsSync(`/proc/${pid}`));
}

/** Returns whether one of the process's marks starts with `prefix`. A process in a nested run has several marks. */
export function hasMark(pid: number, prefix: string): boolean {
  const entry = readProc(`${pid}/environ`)
    ?.split('\0')
    .find((variable) => variable.startsWith(`${MARK_VARIABLE}=`));
  if (entry === undefined) return false;
  const marks = entry.slice(MARK_VARIABLE.length + 1).split(' ');
  return marks.some((mark) => mark.startsWith(prefix));
}

/** Sends a signal, and returns whether it could be sent. Signal 0 only tests that the process exists. */
export function sendSignal(pid: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

/** Returns whether this process or an ancestor has a mark with this prefix. Unsetting the variable does not hide it. */
export function hasMarkedAncestor(prefix: string): boolean {
  for (let info = readProcessInfo(process.pid); info; info = readProcessInfo(info.parent))
    if (hasMark(info.pid, prefix)) return true;
  return false;
}
