// The rule behind `hats worker --allow`.
import picomatch from 'picomatch';
import { parseRemoteUrl } from '../../git/remote.js';

/**
 * Says whether a worker with these glob patterns may work on a repository. Without patterns, it may work on any.
 * A pattern can match the address itself or, for a URL, `host/path`.
 */
export function isRepositoryAllowed(address: string, patterns: string[] | undefined): boolean {
  if (!patterns) return true;
  // git and servers resolve `..`, even when it is percent-encoded, which would lead out of the allowed folder.
  if (/\.\.|%2e/i.test(address)) return false;
  const remote = parseRemoteUrl(address);
  const names = remote ? [address, `${remote.host}/${remote.path}`] : [address];
  return names.some((name) => picomatch.isMatch(name, patterns, { dot: true }));
}
