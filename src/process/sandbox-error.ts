import { HatsError } from '../base/errors.js';

/** The sandbox could not start a program. No retry will help, so the run stops. */
export class SandboxError extends HatsError {
  constructor(readonly reason: string) {
    // `permi` matches both "Permission denied" and "Operation not permitted".
    const fix = /namespace|permi|uid map/i.test(reason)
      ? '\nbubblewrap needs user namespaces. On Ubuntu 24.04 and in containers, see docs/sandbox.md.'
      : '';
    super(`The sandbox cannot start, so nothing was run: ${reason.trim()}${fix}`);
  }
}
