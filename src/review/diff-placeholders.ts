// Fills two placeholders of a prompt. `{{ changes }}` is only ever the run's own changes. `{{ diff }}` is the change under
// review: the changes since --base, or else the run's own, or else the user's most recent work.
import { explainError, HatsError } from '../base/errors.js';
import { formatCount, joinParagraphs } from '../base/text.js';
import { listCheckOutput, removePaths } from '../checks/watch/check-output.js';
import { describeMissingTests, listShownTrials } from '../engine/evidence/list-evidence.js';
import type { Review } from '../engine/review.js';
import type { State } from '../engine/state.js';
import type { Checkout } from '../git/checkout.js';
import { includeDiffInTask, MAX_PARTS, onlyReads, showsDiff, takesParts, wantsList } from '../preset/review.js';
import type { Diffs, DiffView } from './diff/diffs.js';
import { type CurrentFiles, createScopeSinceBase, type DiffScope, findUserWork, keepIfChanged } from './diff/scope.js';

/** What it takes to fill `{{ diff }}` and `{{ changes }}`. */
export interface DiffContext {
  checkout?: Checkout;
  diffs?: Diffs;
  env: NodeJS.ProcessEnv;
  /** A tree to use in place of a new snapshot of the checkout. */
  currentTree?: string;
  state: Pick<State, 'preset' | 'task' | 'base' | 'baseTree'> &
    Partial<Pick<State, 'flow' | 'notices' | 'revises' | 'checkOutput'>>;
  warn(text: string): void;
}

type ReviewState = DiffContext['state'];

const NO_GIT = 'There is no diff to show: this folder is not in a git repository.';
const NO_CHANGES = 'There is no diff to show: nothing has changed.';
const RUN_CHANGES_TITLE = 'Changes since this run began';
const REVISION_NOTE =
  'The work of the run that this one revises is in the files, and is not shown here. Look there before you call a part of the task undone.';

/** With --base, the task must show the diff. A task that does not is extended so that it does. */
export function addDiffToTask({ preset, base }: ReviewState, task: string): string {
  return base ? includeDiffInTask(preset, task) : task;
}

const usesDiff = (state: ReviewState) => showsDiff(state.preset, addDiffToTask(state, state.task));

/** Whether the run only reviews the files as they were when it began. */
export function isReview(state: ReviewState): boolean {
  return onlyReads(state.preset) && usesDiff(state);
}

async function readCurrentFiles(checkout: Checkout, tree?: string): Promise<CurrentFiles> {
  return { git: checkout.git, tree: tree ?? (await checkout.snapshot()), ignoredPaths: checkout.scratchpads };
}

/** Returns what the run has changed, without the output of checks, or undefined if that is nothing. */
async function findRunChanges(
  checkout: Checkout,
  files: CurrentFiles,
  { baseTree, checkOutput = new Set() }: ReviewState,
): Promise<DiffScope | undefined> {
  if (baseTree === undefined) return undefined;
  const output = await listCheckOutput(files.git, { checkOutput });
  const removeOutput = (tree: string) =>
    output.length === 0 ? tree : checkout.pin(() => removePaths(files.git, tree, output));
  const from = await removeOutput(baseTree);
  const to = await removeOutput(files.tree);
  return keepIfChanged(files, { title: RUN_CHANGES_TITLE, from, to });
}

/** Chooses the change that `{{ diff }}` shows. */
async function chooseScope(
  checkout: Checkout,
  { state, env, currentTree }: DiffContext,
): Promise<DiffScope | undefined> {
  const files = await readCurrentFiles(checkout, currentTree);
  if (state.base) return keepIfChanged(files, createScopeSinceBase(state.base, files.tree));
  return (await findRunChanges(checkout, files, state)) ?? findUserWork(files, env);
}

/** Decides what the reviewers will see. It throws if the review would have more parts than the run allows. */
export async function readReview(context: DiffContext): Promise<Review | undefined> {
  const { checkout, diffs, state, warn } = context;
  const { preset } = state;
  if (!usesDiff(state)) return undefined;
  if (!checkout) {
    warn(`${NO_GIT} Pass -p with what to review.`);
    return undefined;
  }
  const scope = await chooseScope(checkout, context);
  if (!scope || !diffs) {
    warn(`${NO_CHANGES} Pass --base REF, or -p with what to review.`);
    return undefined;
  }
  await checkout.pins?.pinExisting([scope.from, scope.to]);

  // An analyst is a hat with `diff: parts`. It is called once for each part, and every other hat is called once.
  const analystCount = preset.hats.filter(({ key }) => takesParts(preset, key)).length;
  const review = await diffs.review(scope, { split: analystCount > 0 });
  const partCount = review.parts.length;
  const maxParts = preset.loop.maxParts ?? MAX_PARTS;
  if (partCount <= maxParts) return review;
  const callCount = partCount * analystCount + (preset.hats.length - analystCount);
  throw new HatsError(
    `The change has ${formatCount(review.files, 'file')} in ${formatCount(partCount, 'part')}, and the limit is ${maxParts}. Its review would cost about ${formatCount(callCount, 'call')}. Narrow it with a nearer --base, or allow it with --max-parts ${partCount}.`,
  );
}

function prependNotices({ notices = [] }: ReviewState, text: string): string {
  if (notices.length === 0) return text;
  const list = notices.map((notice) => `- ${notice}`).join('\n');
  return joinParagraphs(`### What hats noticed\n${list}`, text);
}

/** Lists what the latest trials showed, so that a reviewer can send the work back. */
function describeEvidence({ flow }: ReviewState): string | undefined {
  if (!flow || flow.evidence.isStale) return undefined;
  const lines = listShownTrials(flow.evidence).map(({ status, text }) => `- ${status}: ${text}`);
  const missingTests = describeMissingTests(flow.evidence);
  if (missingTests) lines.push(`- ${missingTests}`);
  return lines.length > 0 ? ['### What hats found when it ran the tests', ...lines].join('\n') : undefined;
}

/** If `render` fails, the step runs without a diff and the run continues, unless the step is part of a review. */
async function fillPlaceholder(
  { checkout, diffs, state, warn }: DiffContext,
  placeholder: string,
  render: (checkout: Checkout, diffs: Diffs) => Promise<string>,
): Promise<string> {
  if (!checkout || !diffs) return prependNotices(state, NO_GIT);
  try {
    return prependNotices(state, await render(checkout, diffs));
  } catch (error) {
    // Otherwise the review's coverage would count files that nobody saw.
    if (state.flow?.reviewing?.review) throw error;
    warn(`{{ ${placeholder} }} could not be filled. ${explainError(error)}`);
    return prependNotices(state, `There is no diff to show. ${explainError(error)}`);
  }
}

/** Returns the text of `{{ diff }}` for a step of `role`. */
export function fillDiffPlaceholder(context: DiffContext, role: string, part = 1): Promise<string> {
  const { state } = context;
  const { preset } = state;
  return fillPlaceholder(context, 'diff', async (checkout, diffs) => {
    const scope = getRecordedScope(state, role) ?? (await chooseScope(checkout, context));
    if (!scope) return NO_CHANGES;
    const split = preset.hats.some(({ key }) => takesParts(preset, key));
    const diff = await diffs.render(scope, chooseView(state, role, part), { split });
    return `### ${formatHeading(state, scope)}\n${diff}`;
  });
}

/** All parts must come from one diff, so a hat that reviews parts gets the recorded one, even if files have changed. */
function getRecordedScope({ preset, flow }: ReviewState, role: string): DiffScope | undefined {
  const reviewing = flow?.reviewing;
  // Any other hat gets it only while no file has changed since it was recorded.
  return takesParts(preset, role) || reviewing?.stale === false ? reviewing?.review : undefined;
}

function chooseView({ preset }: ReviewState, role: string, part: number): DiffView {
  if (takesParts(preset, role)) return part;
  return wantsList(preset, role) ? 'list' : 'whole';
}

/** If the diff is not the run's own work, the heading tells the agent whose work it is. */
function formatHeading({ preset, base, revises }: ReviewState, { title }: DiffScope): string {
  if (base || title === RUN_CHANGES_TITLE) return title;
  const owner = revises && !onlyReads(preset) ? 'the earlier run’s work, or the user’s' : 'the user’s own work';
  return `${title} (${owner}: this run has made no change)`;
}

/** Returns the text of `{{ changes }}`, which never includes what the user did before the run. */
export function fillChangesPlaceholder(context: DiffContext): Promise<string> {
  return fillPlaceholder(context, 'changes', async (checkout, diffs) => {
    const scope = await findRunChanges(checkout, await readCurrentFiles(checkout), context.state);
    const heading = joinParagraphs(scope && describeEvidence(context.state), `### ${RUN_CHANGES_TITLE}`);
    const body = scope
      ? await diffs.render(scope, 'whole', { split: false })
      : 'There are none: this run has changed no file.';
    if (context.state.revises) return `${heading}\n${joinParagraphs(REVISION_NOTE, body)}`;
    if (scope) return `${heading}\n${body}`;
    return `${heading}\n${body} Whatever is uncommitted is the user’s own work. Leave it as it is.`;
  });
}
