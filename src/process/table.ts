import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** Every process that hats starts carries a mark in this variable, which its children inherit. */
export const MARK_VARIABLE = 'HATS_MARK';

export interface ProcessInfo {
  pid: number;
  parent: number;
  session: number;
  /** In clock ticks since boot. With the pid, it names one process for ever. */
  startedAt: number;
}

export const hasProcessTable = existsSync('/proc/self/stat');

function readProc(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return undefined;
  }
}

/** Nothing for a process that has ended, even if its parent has yet to notice. */
export function processInfo(pid: number): ProcessInfo | undefined {
  const stat = readProc(`${pid}/stat`);
  // The name comes in brackets, and may itself hold spaces and brackets.
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (!fields || fields[0] === 'Z' || fields[0] === 'X') return undefined;
  return { pid, parent: Number(fields[1]), session: Number(fields[3]), startedAt: Number(fields[19]) };
}

export function allPids(): number[] {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

/** Up to this many, asking after each pid is quicker than listing them all. */
const FEW_PIDS = 50;

/** The pids from `oldest` to the one that the system handed out last; all of them if it has gone round since. */
export function pidsFrom(oldest: number): number[] {
  const count = Number(readProc('loadavg')?.trim().split(' ').at(-1)) - oldest + 1;
  if (!(count > 0)) return allPids();
  if (count > FEW_PIDS) return allPids().filter((pid) => pid >= oldest);
  return Array.from({ length: count }, (_, n) => oldest + n).filter((pid) => existsSync(`/proc/${pid}`));
}

export function hasMark(pid: number, prefix: string): boolean {
  const entry = readProc(`${pid}/environ`)
    ?.split('\0')
    .find((variable) => variable.startsWith(`${MARK_VARIABLE}=`));
  return (
    entry
      ?.slice(MARK_VARIABLE.length + 1)
      .split(' ')
      .some((mark) => mark.startsWith(prefix)) ?? false
  );
}

/** Sends a signal, and says whether there was anything to send it to. Signal 0 only asks. */
export function signal(pid: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

/** Whether this process, or one that it comes from, carries such a mark. Unsetting the variable does not hide that. */
export function descendsFromMark(prefix: string): boolean {
  for (let info = processInfo(process.pid); info; info = processInfo(info.parent))
    if (hasMark(info.pid, prefix)) return true;
  return false;
}
