import { spawnSync } from 'node:child_process';
import { readIfPresent } from '../../base/files.js';

/** This process's group, and the group that its terminal is serving. */
function groups(): (string | undefined)[] {
  const stat = readIfPresent('/proc/self/stat')?.toString();
  if (stat === undefined) {
    const { stdout } = spawnSync('ps', ['-o', 'pgid=', '-o', 'tpgid=', '-p', String(process.pid)], {
      encoding: 'utf8',
    });
    return stdout?.trim().split(/\s+/) ?? [];
  }
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return [fields[2], fields[5]];
}

/** A job in the background is stopped if it reads the terminal, and would draw over whatever is in front. */
export function isInForeground(): boolean {
  const [own, served] = groups();
  return served !== undefined && own === served;
}
