// Carries out the `publish.started` action: it pushes the run's branch, and puts the run's report in a pull request.
import { explainError } from '../../base/errors.js';
import type { Fact } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { requireCheckout } from '../../git/require-checkout.js';
import type { HookContext } from '../../publish/context.js';
import { makeInert } from '../../publish/inert.js';
import { MAX_DESCRIPTION_BYTES, openOrUpdatePullRequest, pushBranch } from '../../publish/pull-request.js';
import type { Secrets } from '../../secrets/secrets.js';
import { createRunClient } from '../store/files.js';
import type { RunFolder } from '../store/folder.js';
import { buildRunReport, readPastRun, readWorkFromCheckout } from '../views/read-report.js';
import { renderReportMarkdown } from '../views/report/markdown.js';

interface PublishContext extends Omit<HookContext, 'checkout'> {
  state: State;
  checkout?: Checkout;
  folder: RunFolder;
  secrets: Pick<Secrets, 'masker'>;
}

/** This is safe to repeat. A run that has made no commit publishes nothing. */
export async function publish(run: PublishContext): Promise<Fact> {
  const { pullRequest, branch, head, revises } = run.state;
  try {
    const checkout = requireCheckout(run);
    const tip = await checkout.git.resolve(`refs/heads/${branch}`);
    const startCommit = revises?.commit ?? head?.commit;
    if (!pullRequest || !branch || tip === startCommit) return { type: 'publish.finished' };

    await pushBranch({ ...run, checkout }, pullRequest.remote, branch);
    const opened = await openOrUpdatePullRequest(run, pullRequest, await describeRun(run, branch));
    return { type: 'publish.finished', ...opened };
  } catch (error) {
    return { type: 'publish.finished', error: explainError(error) };
  }
}

async function describeRun(run: PublishContext, branch: string) {
  const history = { ...readPastRun(createRunClient(run.folder)), state: run.state };
  // Uncommitted work is not pushed, so the report lists the files of the branch.
  const pushedWork = await readWorkFromCheckout(requireCheckout(run), `refs/heads/${branch}`, history);
  const isLive = true;
  const report = buildRunReport(history, pushedWork, isLive);
  const sanitize = (text: string) => makeInert(run.secrets.masker.maskText(text));
  return {
    branch,
    title: report.title,
    description: renderReportMarkdown({ ...report, next: [] }, MAX_DESCRIPTION_BYTES, sanitize),
    draft: report.outcome !== 'complete',
  };
}
