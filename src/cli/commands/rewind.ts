import type { Command } from 'commander';
import { formatCount } from '../../base/text.js';
import { type RunClient, rewind } from '../../run/index.js';
import { print, printWarning } from '../output.js';
import { addRunIdFlag, withChosenRun } from '../which-run.js';

/** What the rewind did to a file, by the kind of change that it made. */
const VERBS = { added: 'brought back', deleted: 'removed', modified: 'restored' };
const MAX_LISTED_FILES = 50;

export function define(command: Command): void {
  addRunIdFlag(command)
    .argument('<checkpoint>', 'a name from `hats checkpoints`')
    .action((checkpoint: string) => withChosenRun(command, {}, (run) => rewindAndReport(run, checkpoint)));
}

async function rewindAndReport(client: RunClient, checkpoint: string): Promise<void> {
  const { to: target, saved: undoCheckpoint, changes, blocked } = await rewind(client, checkpoint, printWarning);
  const files = target.ref ? formatCount(changes.length, 'file') : 'only the scratchpad, outside git';
  print(`Run ${client.id} is back at checkpoint ${target.name}. Changed: ${files}.`);
  for (const { kind, path } of changes.slice(0, MAX_LISTED_FILES)) print(`  ${VERBS[kind].padEnd(12)} ${path}`);
  if (changes.length > MAX_LISTED_FILES) print(`  and more: hats diff ${undoCheckpoint} --stat`);
  for (const path of blocked) printWarning(`${path} was left as it is: what stands there now is in no checkpoint.`);
  const isComplete = client.read().state.ended?.outcome === 'complete';
  print(isComplete ? 'It is complete again.' : 'Go on from there: hats resume');
  print(`Undo this:        hats rewind ${undoCheckpoint}`);
}
