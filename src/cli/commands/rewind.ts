import type { Command } from 'commander';
import { count } from '../../base/text.js';
import { findRun, rewind } from '../../run/index.js';
import { print, printWarning } from '../output.js';
import { type RunChoice, runOption } from '../which-run.js';

const VERBS = { added: 'brought back', deleted: 'removed', modified: 'restored' };
const MOST_SHOWN = 50;

export function define(command: Command): void {
  command
    .argument('<checkpoint>', 'see `hats checkpoints`')
    .addOption(runOption())
    .action(async (name: string, { run }: RunChoice) => {
      const client = findRun(process.cwd(), run);
      const { to, saved, changes, blocked } = await rewind(client, name, printWarning);
      const files = to.ref ? count(changes.length, 'file') : 'only the scratchpad, outside git';
      print(`Run ${client.id} is back at checkpoint ${to.name}. Changed: ${files}.`);
      for (const { kind, path } of changes.slice(0, MOST_SHOWN)) print(`  ${VERBS[kind].padEnd(12)} ${path}`);
      if (changes.length > MOST_SHOWN) print(`  and more: hats diff ${saved} --stat`);
      for (const path of blocked) printWarning(`${path} was left as it is: what stands there now is in no checkpoint.`);
      const isComplete = client.read().state.ended?.outcome === 'complete';
      print(isComplete ? 'It is complete again.' : 'Go on from there: hats resume');
      print(`Undo this:        hats rewind ${saved}`);
    });
}
