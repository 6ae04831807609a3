/** A problem that the user can fix. Its message names the cause and the fix, and is shown without a stack trace. */
export class HatsError extends Error {
  override name = 'HatsError';
}

export function getErrorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Returns the system's code for an error, such as `ENOENT`. */
export function getErrorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Returns the result of `action`. If it throws an `errorType`, passes the message to `warn` and returns undefined. */
export function tryOrWarn<T>(
  errorType: typeof HatsError,
  warn: (message: string) => void,
  action: () => T,
): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof errorType)) throw error;
    warn(error.message);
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

/** Turns any error into a message for the user, with the cause and, if it is known, the fix. */
export function explainError(error: unknown): string {
  if (error instanceof HatsError) return error.message;
  const fix = DISK_FIXES[getErrorCode(error) ?? ''];
  return fix
    ? `hats could not write its files (${getErrorMessage(error)}). ${fix}`
    : `Unexpected error: ${getErrorMessage(error)}`;
}

/** Makes a switch exhaustive: a new member of the union fails the type check here. */
export function unreachable(value: never): never {
  throw new Error(`Unhandled case: ${JSON.stringify(value)}`);
}
