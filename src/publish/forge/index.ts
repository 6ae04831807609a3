import type { PullRequest } from '../../engine/publishing.js';
import type { Forge } from './forge.js';
import { github } from './github.js';
import { gitlab } from './gitlab.js';

export const FORGES: Record<PullRequest['forge'], Forge> = { github, gitlab };

/** A remote's host is GitLab if its name says so, or if `GITLAB_HOST` names it. Any other host is taken for GitHub. */
export function detectForge(host: string, { GITLAB_HOST = '' }: NodeJS.ProcessEnv): PullRequest['forge'] {
  // The variable may be a whole URL, with a scheme and a port.
  const isConfiguredHost = host !== '' && GITLAB_HOST.split(/[/:]/).includes(host);
  return isConfiguredHost || /\bgitlab\b/i.test(host) ? 'gitlab' : 'github';
}
