import { join } from 'node:path';
import { explain, HatsError } from '../base/errors.js';
import { writeFile } from '../base/files.js';
import { paragraphs } from '../base/text.js';
import type { PullRequest } from '../engine/publishing.js';
import type { Fact } from '../engine/records.js';
import { checkoutOf, type RunContext } from '../run/actions/context.js';
import { fileClient } from '../run/store/files.js';
import { pastRun, reportOf, workIn } from '../run/views/read-report.js';
import { reportMarkdown } from '../run/views/report/markdown.js';
import { caller } from './forge/forge.js';
import { FORGES } from './forge/index.js';
import { pushWithHooks } from './hooks.js';
import { inert } from './inert.js';

/** GitHub takes 65,536 characters. */
const BODY_BYTES = 60_000;

/** Pushes the run's branch, and opens its pull request or brings that up to date. It is safe to do twice. */
export async function publish(run: RunContext): Promise<Fact> {
  const { pullRequest, branch, head, revises } = run.state;
  try {
    const tip = await checkoutOf(run).git.resolve(`refs/heads/${branch}`);
    if (!pullRequest || !branch || tip === (revises?.commit ?? head?.commit)) return { type: 'publish.finished' };
    await push(run, pullRequest.remote, branch);
    return { type: 'publish.finished', ...(await openOrUpdate(run, pullRequest, branch)) };
  } catch (error) {
    return { type: 'publish.finished', error: explain(error) };
  }
}

async function push(run: RunContext, remote: string, branch: string): Promise<void> {
  const { code, said } = await pushWithHooks(run, remote, `refs/heads/${branch}`);
  if (code === 0) return;
  const fix = /\((fetch first|non-fast-forward)\)/.test(said)
    ? `The remote's branch has commits that this one lacks, and hats never forces a push. Pull them in ${run.cwd}`
    : /protected branch|hook declined|rule violation/i.test(said)
      ? `The remote does not accept this push. Allow it for ${branch}`
      : 'Fix what git says';
  throw new HatsError(`The push to ${remote} failed. ${fix}, and resume.\n${said}`);
}

async function openOrUpdate(run: RunContext, request: PullRequest, branch: string) {
  const { state, folder, supervisor, secrets } = run;
  const past = { ...pastRun(fileClient(folder)), state };
  // What is left over is not pushed, so it is not among the files.
  const report = reportOf(past, await workIn(checkoutOf(run), `refs/heads/${branch}`, past), true);
  const markdown = reportMarkdown({ ...report, next: [] }, BODY_BYTES, (text) => inert(secrets.masker.text(text)));
  const body = paragraphs(markdown, request.closes && `Closes ${request.closes}`);
  const bodyFile = join(supervisor.tempDir, 'pull-request.md');
  writeFile(bodyFile, body);

  const forge = FORGES[request.forge];
  const call = caller(forge, supervisor, folder.home, request.repository);
  const draft = {
    branch,
    base: request.base,
    title: report.title,
    body,
    bodyFile,
    draft: report.outcome !== 'complete',
  };
  const known = request.url === undefined ? undefined : { url: request.url, draft: request.draft ?? false };
  const opened = (await forge.find(call, branch)) ?? known;
  if (opened) await forge.update(call, opened, draft);
  const url = opened?.url ?? /https?:\/\/\S+(?=\s*$)/.exec(await forge.create(call, draft))?.[0];
  if (!url) throw new HatsError(`${forge.command} printed no URL. Look for the request, and resume.`);
  return { url, draft: draft.draft };
}
