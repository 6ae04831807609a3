import type { Command } from 'commander';
import { addCollection } from '../../authoring/sharing/install.js';
import { escapeControlCharacters } from '../../base/escapes.js';
import { formatCount, joinParagraphs } from '../../base/text.js';
import { formatDiagnostics } from '../../preset/diagnostics.js';
import { print, printError, printWarning } from '../output.js';

export function define(command: Command): void {
  command
    .argument('<source>', 'a folder, a git URL with an optional #ref, an npm package, or its tarball')
    .option('--as <name>', 'the collection’s name (default: the name of the source)')
    .option('--global', 'install the collection for all of your projects')
    .action(async (source: string, flags: { as?: string; global?: boolean }) => {
      const { folder, formerSource, replaced, presets, warnings } = await addCollection(source, {
        ...flags,
        cwd: process.cwd(),
      });
      if (warnings.length > 0) printError(formatDiagnostics(warnings));
      if (formerSource) printWarning(`${folder} came from ${formerSource}, and that copy has been replaced.`);
      const sections = presets.map(({ name, powers: capabilities }) => {
        const lines = capabilities.map(
          ([purpose, detail]) => `  ${purpose}: ${escapeControlCharacters(detail).trim().replaceAll('\n', '\n    ')}`,
        );
        return [`hats run -c ${name}`, ...(lines.length > 0 ? lines : ['  It has no shell commands.'])].join('\n');
      });
      const headline = `${replaced ? 'Updated' : 'Added'} ${formatCount(presets.length, 'preset')} in ${folder}.`;
      print(joinParagraphs(`${headline} Nothing of it has run. Read what a run would start:`, ...sections));
    });
}
