// Jobs of different commits share a worker's clone, so each gets its memory notes in a folder of its own.
import { mkdirSync, rmSync } from 'node:fs';
import { posix } from 'node:path';
import type { Git } from '../../git/git.js';
import { withScratchIndex } from '../../git/scratch-index.js';
import { MEMORY_FOLDER, Memory, NOTES_VARIABLE } from '../../memory/memory.js';
import type { RunFolder } from '../../run/index.js';

/**
 * Writes the notes of `commit`, and those that the run has saved so far on any machine, into the run's folder.
 * Returns the environment variables that make the run use them.
 */
export async function prepareNotes(git: Git, folder: RunFolder, commit: string, savedNotes: { text: string }[]) {
  const notes = folder.file('memory');
  rmSync(notes, { recursive: true, force: true });
  const entry = await git.resolve(`${commit}:${posix.join(git.prefix, MEMORY_FOLDER)}`);
  if (entry && (await git.runTrimmed(['cat-file', '-t', entry])) === 'tree') {
    mkdirSync(notes, { recursive: true });
    await withScratchIndex(async (index) => {
      await git.withWorkTree(notes).run(['read-tree', entry], { index, settings: ['core.sparseCheckout=false'] });
      await git.withWorkTree(notes).run(['checkout-index', '--all'], { index });
    });
  }
  const env = { [NOTES_VARIABLE]: notes };
  const memory = new Memory(folder.home, { ...process.env, ...env }, () => {});
  for (const { text } of savedNotes) memory.save(text, { run: folder.id });
  memory.close();
  return env;
}
