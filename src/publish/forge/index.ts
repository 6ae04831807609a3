import type { PullRequest } from '../../engine/publishing.js';
import type { Forge } from './forge.js';
import { github } from './github.js';
import { gitlab } from './gitlab.js';

export const FORGES: Record<PullRequest['forge'], Forge> = { github, gitlab };

export function forgeAt(host: string, { GITLAB_HOST = '' }: NodeJS.ProcessEnv): PullRequest['forge'] {
  return /\bgitlab\b/i.test(host) || GITLAB_HOST.split(/[/:]/).includes(host || '/') ? 'gitlab' : 'github';
}
