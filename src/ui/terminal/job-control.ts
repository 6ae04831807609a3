import { spawnSync } from 'node:child_process';
import { readIfPresent } from '../../base/files.js';

/** Returns the ids of this process's group and of its terminal's foreground group. */
function readProcessGroups(): (string | undefined)[] {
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

/** A background job is stopped if it reads the terminal, and its drawing would overwrite the foreground job's. */
export function isInForeground(): boolean {
  const [ownGroup, foregroundGroup] = readProcessGroups();
  return foregroundGroup !== undefined && ownGroup === foregroundGroup;
}
