import { type Command, Option } from 'commander';
import { drawDot } from '../../authoring/draw/dot.js';
import { drawMermaid } from '../../authoring/draw/mermaid.js';
import { drawText } from '../../authoring/draw/text.js';
import { buildFlowGraph, type FlowGraph } from '../../authoring/flow-graph.js';
import type { Preset } from '../../preset/types.js';
import { print } from '../output.js';
import { loadChosenPreset, type PresetFlags } from '../preset-flags.js';

const FORMATS = {
  text: drawText,
  mermaid: drawMermaid,
  dot: drawDot,
  svg: async (graph, { file }) => (await import('../../authoring/draw/svg.js')).drawSvg(graph, file),
} satisfies Record<string, (graph: FlowGraph, preset: Preset) => string | Promise<string>>;

export function define(command: Command): void {
  command
    .option('-c, --config <preset>', 'the preset’s file or name, or a RALPH.md (default: hats.yml)')
    .option('-H, --hats <file>', 'a second file, whose hats replace the preset’s')
    .argument('[preset]', 'the same as -c')
    .addOption(
      new Option('--format <format>', 'the format of the drawing').choices(Object.keys(FORMATS)).default('text'),
    )
    .action(async (operand: string | undefined, flags: PresetFlags & { format: keyof typeof FORMATS }) => {
      if (operand !== undefined && flags.config !== undefined) command.error('error: Name one preset, not two.');
      const preset = loadChosenPreset({ config: operand, ...flags });
      print(await FORMATS[flags.format](buildFlowGraph(preset), preset));
    });
}
