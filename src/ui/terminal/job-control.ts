import { spawnSync } from 'node:child_process';
import { readIfPresent } from '../../base/files.js';

/** Returns the ids of this process's group and of its terminal's foreground group. */
function readProcessGroups(): (string | undefined)[] {
  const stat = readIfPresent('/proc/self/stat')?.toString();
  // Some systems, such as macOS, have no /proc.
  if (stat === undefined) {
    const { stdout } = spawnSync('ps', ['-o', 'pgid=', '-o', 'tpgid=', '-p', String(process.pid)], {
      encoding: 'utf8',
    });
    return stdout?.trim().split(/\s+/) ?? [];
  }
  // The file starts with `PID (NAME) `. The name may contain spaces and parentheses, so fields are counted after it.
  const fields = stat.slice(stat.lastIndexOf(')') + ') '.length).split(' ');
  const [_state, _parent, ownGroup, _session, _terminal, foregroundGroup] = fields;
  return [ownGroup, foregroundGroup];
}

/** A background job is stopped if it reads the terminal, and its drawing would overwrite the foreground job's. */
export function isInForeground(): boolean {
  const [ownGroup, foregroundGroup] = readProcessGroups();
  return foregroundGroup !== undefined && ownGroup === foregroundGroup;
}
