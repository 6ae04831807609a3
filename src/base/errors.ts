/** A problem that the user can fix. Its message names the cause and the fix, and is shown without a stack trace. */
export class HatsError extends Error {
  override name = 'HatsError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's code for an error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The result of `find`; or nothing, where it throws a `kind` of error, whose message goes to `note`. */
export function orWarn<T>(kind: typeof HatsError, note: (message: string) => void, find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (!(error instanceof kind)) throw error;
    note(error.message);
    return undefined;
  }
}

const DISK_FIXES: Record<string, string> = {
  ENOSPC: 'The disk is full. Free some space.',
  EDQUOT: 'The disk quota is used up. Free some space.',
  EFBIG: 'A file has reached the size limit. Raise the limit.',
  EROFS: 'The disk is read-only. Make it writable.',
  EACCES: 'Permission was denied. Make that path writable.',
  EPERM: 'Permission was denied. Make that path writable.',
  ENOTDIR: 'A file stands where a folder is needed. Move it away.',
  EEXIST: 'A file stands where a folder is needed. Move it away.',
  EISDIR: 'A folder stands where a file is needed. Move it away.',
};

/** Any error, as a message for the user: the cause and, where it is known, the fix. */
export function explain(error: unknown): string {
  if (error instanceof HatsError) return error.message;
  const fix = DISK_FIXES[codeOf(error) ?? ''];
  return fix ? `hats could not write its files (${messageOf(error)}). ${fix}` : `Unexpected error: ${messageOf(error)}`;
}

/** Makes a switch exhaustive: a new member of the union fails the type check here. */
export function unreachable(value: never): never {
  throw new Error(`Unhandled case: ${JSON.stringify(value)}`);
}
