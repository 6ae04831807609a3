/**
 * Whether a stash entry was made on `branch`, going by the subject that git gives it: "WIP on main: ..." or
 * "On main: ...". An undefined branch stands for a detached HEAD.
 */
export function wasStashedOn(subject: string, branch: string | undefined): boolean {
  const named = /^(?:WIP on|On) ([^:]+):/.exec(subject)?.[1];
  // Older versions of git write only the part of the name after its last slash.
  const names = branch === undefined ? ['(no branch)'] : [branch, branch.slice(branch.lastIndexOf('/') + 1)];
  return named !== undefined && names.includes(named);
}
