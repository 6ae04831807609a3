// Pushes a run's branch, and opens or updates its pull request. Both are safe to repeat.
import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { writeFile } from '../base/files.js';
import { joinParagraphs } from '../base/text.js';
import type { PullRequest } from '../engine/publishing.js';
import type { HookContext } from './context.js';
import { createForgeCall, type OpenPullRequest, type PullRequestContent } from './forge/forge.js';
import { FORGES } from './forge/index.js';
import { pushWithHooks } from './hooks.js';

/** The most that a description may hold. GitHub accepts 65,536 characters. */
export const MAX_DESCRIPTION_BYTES = 60_000;

const URL_AT_END = /https?:\/\/\S+(?=\s*$)/;

export async function pushBranch(context: HookContext, remote: string, branch: string): Promise<void> {
  const result = await pushWithHooks(context, remote, `refs/heads/${branch}`);
  if (result.code === 0) return;
  const fix = suggestPushFix(result.output, branch, context.checkout.git.cwd);
  throw new HatsError(`The push to ${remote} failed. ${fix}, and resume.\n${result.output}`);
}

function suggestPushFix(gitOutput: string, branch: string, cwd: string): string {
  if (/\((fetch first|non-fast-forward)\)/.test(gitOutput))
    return `The remote's branch has commits that this one lacks, and hats never forces a push. Pull them in ${cwd}`;
  if (/protected branch|hook declined|rule violation/i.test(gitOutput))
    return `The remote does not accept this push. Allow it for ${branch}`;
  return 'Fix what git says';
}

export async function openOrUpdatePullRequest(
  { supervisor, folder }: Pick<HookContext, 'supervisor' | 'folder'>,
  request: PullRequest,
  {
    branch,
    title,
    description,
    draft,
  }: Pick<PullRequestContent, 'branch' | 'title' | 'draft'> & { description: string },
): Promise<OpenPullRequest> {
  const body = joinParagraphs(description, request.closes && `Closes ${request.closes}`);
  const bodyFile = join(supervisor.tempDir, 'pull-request.md');
  writeFile(bodyFile, body);
  const content = { branch, base: request.base, title, body, bodyFile, draft };

  const forge = FORGES[request.forge];
  const call = createForgeCall(forge, supervisor, folder.home, request.repository);
  const recorded = request.url === undefined ? undefined : { url: request.url, draft: request.draft ?? false };
  const existing = (await forge.find(call, branch)) ?? recorded;
  if (existing) await forge.update(call, existing, content);
  const url = existing?.url ?? URL_AT_END.exec(await forge.create(call, content))?.[0];
  if (!url) throw new HatsError(`${forge.command} printed no URL. Look for the request, and resume.`);
  return { url, draft };
}
