import { type Command, Option } from 'commander';
import { drawDot } from '../../authoring/draw/dot.js';
import { drawMermaid } from '../../authoring/draw/mermaid.js';
import { drawText } from '../../authoring/draw/text.js';
import { type FlowGraph, flowGraph } from '../../authoring/flow-graph.js';
import type { Preset } from '../../preset/types.js';
import { addPresetOptions, type PresetFlags, presetFrom } from '../options.js';
import { print } from '../output.js';

const FORMATS = {
  text: drawText,
  mermaid: drawMermaid,
  dot: drawDot,
  svg: async (graph, { file }) => (await import('../../authoring/draw/svg.js')).drawSvg(graph, file),
} satisfies Record<string, (graph: FlowGraph, preset: Preset) => string | Promise<string>>;

export function define(command: Command): void {
  addPresetOptions(command)
    .argument('[preset]', 'the same as -c')
    .addOption(new Option('--format <format>', 'what to print').choices(Object.keys(FORMATS)).default('text'))
    .action(async (named: string | undefined, flags: PresetFlags & { format: keyof typeof FORMATS }) => {
      if (named !== undefined && flags.config !== undefined) command.error('error: Name one preset, not two.');
      const preset = presetFrom({ config: named, ...flags });
      print(await FORMATS[flags.format](flowGraph(preset), preset));
    });
}
