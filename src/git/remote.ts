import type { Git } from './git.js';

export interface Remote {
  name: string;
  url: string;
  /** Whether the repository has no other. */
  only: boolean;
}

/** Where `git push` would send `branch`. */
export async function pushRemoteOf(git: Git, branch: string): Promise<Remote | undefined> {
  const setting = async (key: string) => await git.line(['config', key], { allow: [1] });
  const names = (await git.line(['remote'])).split('\n').filter(Boolean);
  const keys = [`branch.${branch}.pushRemote`, 'remote.pushDefault', `branch.${branch}.remote`];
  const only = names.length === 1;
  const wanted = [...(await Promise.all(keys.map(setting))), 'origin', ...(only ? names : [])];
  const name = wanted.find((name) => names.includes(name));
  return name === undefined ? undefined : { name, url: await setting(`remote.${name}.url`), only };
}

/** The host and the repository's path in a remote's URL. Nothing for a folder. */
export function placeIn(url: string): { host: string; path: string } | undefined {
  const [, host, path] =
    /^\w+:\/\/(?:[^@/]+@)?([^/:]+)(?::\d+)?\/(.+)/.exec(url) ?? /^(?:[^@/]+@)?([^/:]+):(?!\/\/)(.+)/.exec(url) ?? [];
  return host && path ? { host, path: path.replace(/(\.git)?\/?$/, '') } : undefined;
}
