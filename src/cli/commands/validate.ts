import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { filesUnder } from '../../base/walk.js';
import { type Diagnostic, formatDiagnostics, hasErrors } from '../../preset/diagnostics.js';
import { checkPreset } from '../../preset/load.js';
import { argOption } from '../options.js';
import { print, printJson } from '../output.js';

interface Flags {
  config?: string;
  hats?: string;
  arg?: Record<string, string>;
  strict?: boolean;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[presets...]', 'files, folders or built-in names (default: hats.yml)')
    .option('-c, --config <preset>', 'one more to check')
    .option('-H, --hats <file>', 'a second file, whose hats take the place of each preset’s')
    .addOption(argOption())
    .option('--strict', 'exit 1 on warnings too')
    .option('--json', 'print the problems as a JSON list')
    .action((given: string[], flags: Flags) => {
      const presets = presetsNamed(given.concat(flags.config ?? []));
      // Presets that share a file share its problems.
      const all = presets.flatMap((name) => problemsOf(name, flags));
      const found = [...new Map(all.map((problem) => [JSON.stringify(problem), problem])).values()];
      if (flags.json)
        printJson(
          found.map(({ excerpt, ...problem }) => problem),
          2,
        );
      else print([formatDiagnostics(found), tally(presets.length, found)].filter(Boolean).join('\n'));
      if (hasErrors(found) || (flags.strict && found.length > 0)) process.exitCode = 1;
    });
}

const isScenarioFile = (name: string) => /\.test\.ya?ml$/.test(name);

/** `presets/*.yml` names scenario files too, and they are for `hats test`. One named alone is told so. */
function presetsNamed(names: string[]): (string | undefined)[] {
  if (names.length === 0) return [undefined];
  const presets = names.filter((name) => !isScenarioFile(name));
  return [...new Set((presets.length > 0 ? presets : names).flatMap(presetsIn))];
}

function presetsIn(name: string): string[] {
  const isPreset = (path: string) => /\.ya?ml$|(^|\/)RALPH\.md$/.test(path) && !isScenarioFile(path);
  const presets = existsSync(name) && statSync(name).isDirectory() ? filesUnder(name).filter(isPreset) : [];
  // With none in it, the name may still be a built-in preset's.
  return presets.length > 0 ? presets : [name];
}

/** A file that cannot be read is one problem among the others, not the end of the check. */
function problemsOf(name: string | undefined, { hats, arg }: Flags): Diagnostic[] {
  try {
    return checkPreset(name, { hatsFile: hats, args: arg, defaults: true }).diagnostics;
  } catch (error) {
    if (!(error instanceof HatsError)) throw error;
    return [
      {
        file: name ?? 'hats.yml',
        line: 1,
        column: 1,
        severity: 'error',
        rule: 'file',
        message: error.message,
        excerpt: '',
      },
    ];
  }
}

function tally(presets: number, found: Diagnostic[]): string {
  const errors = found.filter(({ severity }) => severity === 'error').length;
  const problems =
    found.length === 0 ? 'no problems' : `${count(errors, 'error')}, ${count(found.length - errors, 'warning')}`;
  return `Checked ${count(presets, 'preset')}: ${problems}.`;
}
