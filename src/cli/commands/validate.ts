import type { Command } from 'commander';
import { validatePresets } from '../../authoring/validate-presets.js';
import { formatCount } from '../../base/text.js';
import { NAMED_VALUES } from '../../base/value-kinds.js';
import { type Diagnostic, formatDiagnostics, hasErrors } from '../../preset/diagnostics.js';
import { createFlag } from '../flags.js';
import { print, printJson } from '../output.js';

interface ValidateFlags {
  config?: string;
  hats?: string;
  arg?: Record<string, string>;
  strict?: boolean;
  json?: boolean;
}

export function define(command: Command): void {
  const argHelp = 'check with this value for {{ args.NAME }}; may be repeated';
  command
    .argument('[presets...]', 'files, folders or built-in names (default: hats.yml)')
    .option('-c, --config <preset>', 'another preset to check')
    .option('-H, --hats <file>', 'a second file, whose hats replace each preset’s')
    .addOption(createFlag({ flag: 'arg', placeholder: 'name=value', kind: NAMED_VALUES, help: argHelp }))
    .option('--strict', 'exit with 1 on warnings too')
    .option('--json', 'print the problems as a JSON list')
    .action((names: string[], { config, hats, arg, strict, json }: ValidateFlags) => {
      const { presetCount, problems } = validatePresets(names.concat(config ?? []), { hatsFile: hats, args: arg });
      if (json) printJson(problems.map(withoutExcerpt), 2);
      else print([formatDiagnostics(problems), summarize(presetCount, problems)].filter(Boolean).join('\n'));
      if (hasErrors(problems) || (strict && problems.length > 0)) process.exitCode = 1;
    });
}

const withoutExcerpt = ({ excerpt, ...problem }: Diagnostic) => problem;

function summarize(presetCount: number, problems: Diagnostic[]): string {
  const errorCount = problems.filter(({ severity }) => severity === 'error').length;
  const counts = `${formatCount(errorCount, 'error')}, ${formatCount(problems.length - errorCount, 'warning')}`;
  return `Checked ${formatCount(presetCount, 'preset')}: ${problems.length === 0 ? 'no problems' : counts}.`;
}
