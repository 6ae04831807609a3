import { fromJsonSchema, McpServer } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { asObject, asText, type JsonObject } from '../base/json.js';
import { paragraphs } from '../base/text.js';
import { runHats } from '../process/detached.js';
import { descendsFromMark } from '../process/table.js';
import { type McpTool, TOOLS } from './tools.js';

/** A value is joined to its flag, and an operand follows `--`, so neither can be read as an option. */
function wordsFor(
  { command, operand = '' }: McpTool,
  { task, preset, args, [operand]: last, ...rest }: JsonObject,
): string[] {
  const values = {
    ...rest,
    config: preset,
    arg: Object.entries(asObject(args)).map((pair) => pair.join('=')),
    prompt_file: task && '-',
  };
  const flags = Object.entries(values).flatMap(([name, given]) =>
    [given].flat().flatMap((value) => {
      const flag = `--${name.replaceAll('_', '-')}`;
      return value === true ? flag : value === false || value === undefined ? [] : `${flag}=${value}`;
    }),
  );
  return [...command, ...flags, ...(last === undefined ? [] : ['--', asText(last)])];
}

async function call(tool: McpTool, input: JsonObject) {
  // Some clients clear the environment of their servers, so it is the ancestors that tell.
  const isInStep = process.env.HATS_RUN_ID !== undefined || descendsFromMark('');
  const { failed, stdout, stderr } =
    isInStep && !tool.reads
      ? { failed: true, stdout: '', stderr: 'This is a step of a run, where hats may only be read.' }
      : await runHats(wordsFor(tool, input), asText(input.task));
  return { isError: failed, content: [{ type: 'text' as const, text: paragraphs(stdout, stderr) }] };
}

export function serveMcp(version: string): void {
  serveStdio(() => {
    const server = new McpServer({ name: 'hats', version });
    for (const [name, tool] of Object.entries(TOOLS)) {
      const { description, required = {}, optional, reads = false } = tool;
      const schema = {
        type: 'object',
        properties: { ...required, ...optional },
        required: Object.keys(required),
        additionalProperties: false,
      };
      const inputSchema = fromJsonSchema<JsonObject>(schema as Parameters<typeof fromJsonSchema>[0]);
      server.registerTool(name, { description, inputSchema, annotations: { readOnlyHint: reads } }, (input) =>
        call(tool, input),
      );
    }
    return server;
  });
}
