import { explain, HatsError } from '../base/errors.js';
import { count, paragraphs } from '../base/text.js';
import { listCheckOutput, removePaths } from '../checks/watch/check-output.js';
import type { Review } from '../engine/review.js';
import type { State } from '../engine/state.js';
import type { Checkout } from '../git/checkout.js';
import { MAX_PARTS, onlyReads, showsDiff, takesParts, wantsList, withDiff } from '../preset/review.js';
import type { Diffs } from './diff/diffs.js';
import { ifChanged, type PresentFiles, type Scope, sinceBase, usersWork } from './diff/scope.js';

/** All that it takes to fill `{{ diff }}` and `{{ changes }}`. */
export interface DiffContext {
  checkout?: Checkout;
  diffs?: Diffs;
  env: NodeJS.ProcessEnv;
  /** A tree to take for the checkout's files. */
  present?: string;
  state: Pick<State, 'preset' | 'task' | 'base' | 'baseTree'> &
    Partial<Pick<State, 'flow' | 'notices' | 'revises' | 'checkOutput'>>;
  warn(text: string): void;
}

const NO_GIT = 'There is no diff to show: this folder is not in a git repository.';
const NOTHING = 'There is no diff to show: nothing has changed.';
const OWN = 'Changes since this run began';
const REVISED =
  'The work of the run that this one revises is in the files, and is not shown here. Look there before you call a part of the task undone.';

export const taskWithBase = ({ preset, base }: DiffContext['state'], task: string) =>
  base ? withDiff(preset, task) : task;

/** Whether the run is a review of what was there when it began. */
export const isReview = (state: DiffContext['state']) =>
  onlyReads(state.preset) && showsDiff(state.preset, taskWithBase(state, state.task));

async function presentFiles(checkout: Checkout, tree?: string): Promise<PresentFiles> {
  return { git: checkout.git, present: tree ?? (await checkout.snapshot()), except: checkout.scratchpads };
}

async function ownChanges(
  files: PresentFiles,
  { baseTree, checkOutput = new Set() }: DiffContext['state'],
  checkout: Checkout,
): Promise<Scope | undefined> {
  if (baseTree === undefined) return undefined;
  const output = await listCheckOutput(files.git, { checkOutput });
  const withoutOutput = (tree: string) =>
    output.length === 0 ? tree : checkout.pin(() => removePaths(files.git, tree, output));
  return ifChanged(files, { title: OWN, from: await withoutOutput(baseTree), to: await withoutOutput(files.present) });
}

async function scopeOf(checkout: Checkout, { state, env, present }: DiffContext): Promise<Scope | undefined> {
  const files = await presentFiles(checkout, present);
  if (state.base) return ifChanged(files, sinceBase(state.base, files.present));
  return (await ownChanges(files, state, checkout)) ?? usersWork(files, env);
}

/** Settles what the reviewers will see. It throws where that would cost more calls than the run allows. */
export async function readReview(context: DiffContext): Promise<Review | undefined> {
  const { checkout, diffs, state, warn } = context;
  const { preset } = state;
  if (!showsDiff(preset, taskWithBase(state, state.task))) return undefined;
  const scope = checkout && (await scopeOf(checkout, context));
  if (!scope || !diffs) {
    warn(`${checkout ? NOTHING : NO_GIT} Pass ${checkout ? '--base REF, or ' : ''}-p with what to review.`);
    return undefined;
  }
  await checkout.pins?.pinExisting([scope.from, scope.to]);
  const analysts = preset.hats.filter(({ key }) => takesParts(preset, key)).length;
  const review = await diffs.review(scope, { split: analysts > 0 });
  const [parts, most] = [review.parts.length, preset.loop.maxParts ?? MAX_PARTS];
  if (parts <= most) return review;
  const calls = count(parts * analysts + preset.hats.length - analysts, 'call');
  throw new HatsError(
    `The change has ${count(review.files, 'file')} in ${count(parts, 'part')}, and the limit is ${most}. Its review would cost about ${calls}. Narrow it with a nearer --base, or allow it with --max-parts ${parts}.`,
  );
}

function headed({ notices = [] }: DiffContext['state'], text: string): string {
  const seen = notices.length > 0 && `### What hats noticed\n${notices.map((notice) => `- ${notice}`).join('\n')}`;
  return paragraphs(seen, text);
}

/** A diff that cannot be made costs a step its sight, not the run its life. */
async function filled(context: DiffContext, name: string, make: (checkout: Checkout, diffs: Diffs) => Promise<string>) {
  const { checkout, diffs, state, warn } = context;
  try {
    return headed(state, checkout && diffs ? await make(checkout, diffs) : NO_GIT);
  } catch (error) {
    // The review's coverage would count what nobody saw.
    if (state.flow?.reviewing?.review) throw error;
    warn(`{{ ${name} }} could not be filled. ${explain(error)}`);
    return headed(state, `There is no diff to show. ${explain(error)}`);
  }
}

/** What `{{ diff }}` stands for in a step of `role`. */
export function diffText(context: DiffContext, role: string, part = 1): Promise<string> {
  const { preset, flow, base, revises } = context.state;
  const inParts = takesParts(preset, role);
  return filled(context, 'diff', async (checkout, diffs) => {
    const settled = inParts || flow?.reviewing?.stale === false ? flow?.reviewing?.review : undefined;
    const scope = settled ?? (await scopeOf(checkout, context));
    if (!scope) return NOTHING;
    const view = inParts ? part : wantsList(preset, role) ? 'list' : 'whole';
    const split = preset.hats.some(({ key }) => takesParts(preset, key));
    const isUsers = !base && scope.title !== OWN;
    const author = revises && !onlyReads(preset) ? 'the earlier run’s work, or the user’s' : 'the user’s own work';
    const whose = isUsers ? ` (${author}: this run has made no change)` : '';
    return `### ${scope.title}${whose}\n${await diffs.render(scope, view, { split })}`;
  });
}

/** What `{{ changes }}` stands for: never what the user did before the run. */
export function changesText(context: DiffContext): Promise<string> {
  return filled(context, 'changes', async (checkout, diffs) => {
    const scope = await ownChanges(await presentFiles(checkout), context.state, checkout);
    const shown = scope
      ? await diffs.render(scope, 'whole', { split: false })
      : 'There are none: this run has changed no file.';
    if (context.state.revises) return `### ${OWN}\n${paragraphs(REVISED, shown)}`;
    return `### ${OWN}\n${shown}${scope ? '' : ' Whatever is uncommitted is the user’s own work. Leave it as it is.'}`;
  });
}
