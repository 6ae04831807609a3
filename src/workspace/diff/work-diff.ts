import { statSync } from 'node:fs';
import { ifPresent, Spool } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { decodeLoosely, readStart } from '../../base/text-file.js';
import { excerpt } from '../../protocol/prompt.js';
import type { Git } from '../git/git.js';
import { emptyTree, patchBetween } from '../git/trees.js';

export interface DiffRequest {
  /** The trees of the files when the run began, and now. */
  start?: string;
  present: string;
  except: string[];
  /** Where the whole diff is written. */
  file: string;
}

export const NO_DIFF = 'There is no diff to show: this folder is not in a git repository.';

/** What `{{ diff }}` stands for: the newest work that there is to see, under a heading that says which. */
export async function workDiff(git: Git, { start, present, except, file }: DiffRequest): Promise<string> {
  const [head, parent, nothing] = await Promise.all([
    git.resolve('HEAD^{commit}'),
    git.resolve('HEAD~^{commit}'),
    emptyTree(git),
  ]);
  const choices = [
    { heading: 'Changes since this run began', from: start && (await git.resolve(`${start}^{tree}`)), to: present },
    { heading: 'Uncommitted changes', from: head ?? nothing, to: present },
    { heading: 'The last commit', from: parent ?? nothing, to: head },
  ];
  for (const { heading, from, to } of choices) {
    if (!from || !to) continue;
    const spool = new Spool(file);
    await patchBetween(git, from, to, { except, onOutput: (chunk) => spool.write(chunk) }).finally(() => spool.close());
    if (!ifPresent(() => statSync(file).size)) continue;
    return `### ${heading}\n${excerpt(decodeLoosely(readStart(file, 2 * LIMITS.excerptBytes)).trimEnd(), () => file)}`;
  }
  return 'There is no diff to show: nothing has changed.';
}
