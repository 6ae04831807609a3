import { type Command, Option } from 'commander';
import { findScenarioFiles } from '../../authoring/scenarios/find.js';
import { recordRun } from '../../authoring/scenarios/record.js';
import { testScenarios } from '../../authoring/scenarios/suite.js';
import { HatsError } from '../../base/errors.js';
import { findRun } from '../../run/index.js';
import { print, printWarning } from '../output.js';

export function define(command: Command): void {
  command
    .argument(
      '[files...]',
      'scenario files, their presets, or folders (default: every *.test.yml under the working directory)',
    )
    .option('--strict', 'exit with 1 if no scenario covers an edge of the graph, or a reply is never used')
    .addOption(new Option('--record [run]', 'print a past run as a scenario (default: the latest)').conflicts('strict'))
    .action((names: string[], { strict, record }: { strict?: boolean; record?: string | true }) => {
      const cwd = process.cwd();
      if (record !== undefined) return printRecording(cwd, record === true ? undefined : record, names);
      const { report, passed } = testScenarios(findScenarioFiles(names, cwd), { cwd, strict });
      print(report);
      if (!passed) process.exitCode = 1;
    });
}

function printRecording(cwd: string, id: string | undefined, [file]: string[]): void {
  if (file !== undefined)
    throw new HatsError(`--record takes no file: it prints a scenario. To keep that, end the command with > ${file}`);
  const client = findRun(cwd, id);
  const run = client.read();
  const { text, problem, inline: embedsPreset } = recordRun(run, cwd, client.folder.home);
  process.stdout.write(text);
  if (problem) throw new HatsError(`The scenario was printed, but it does not pass. ${problem}`);
  if (embedsPreset)
    printWarning(
      `${run.state.preset.file} does not lead to this run, so the scenario holds the preset that the run had.`,
    );
}
