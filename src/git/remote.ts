import type { Git } from './git.js';

export interface Remote {
  name: string;
  url: string;
  /** Whether this is the repository's only remote. */
  isOnlyRemote: boolean;
}

/** Returns the remote to which `git push` would send `branch`. */
export async function findPushRemote(git: Git, branch: string): Promise<Remote | undefined> {
  const readSetting = (key: string) => git.runTrimmed(['config', key], { allowedExitCodes: [1] });
  const names = (await git.runTrimmed(['remote'])).split('\n').filter(Boolean);
  const keys = [`branch.${branch}.pushRemote`, 'remote.pushDefault', `branch.${branch}.remote`];
  const configured = await Promise.all(keys.map(readSetting));
  const isOnlyRemote = names.length === 1;
  const fallback = isOnlyRemote ? names[0] : 'origin';
  const name = [...configured, fallback].find((candidate) => candidate !== undefined && names.includes(candidate));
  if (name === undefined) return undefined;
  return { name, url: await readSetting(`remote.${name}.url`), isOnlyRemote };
}

/** Matches `scheme://user@host:port/path`. */
const FULL_URL = /^\w+:\/\/(?:[^@/]+@)?([^/:]+)(?::\d+)?\/(.+)/;
/** Matches `user@host:path`. */
const SCP_STYLE_URL = /^(?:[^@/]+@)?([^/:]+):(?!\/\/)(.+)/;

/** Returns the host and the repository's path in a remote's URL, or undefined if the remote is a local folder. */
export function parseRemoteUrl(url: string): { host: string; path: string } | undefined {
  const [, host, path] = FULL_URL.exec(url) ?? SCP_STYLE_URL.exec(url) ?? [];
  return host && path ? { host, path: path.replace(/(\.git)?\/?$/, '') } : undefined;
}
