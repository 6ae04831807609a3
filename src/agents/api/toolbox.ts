// The tools that one step's agent is offered.
import { HatsError } from '../../base/errors.js';
import { packaged } from '../../base/package-root.js';
import { describeExit } from '../../process/supervisor.js';
import type { AgentRequest } from '../backend.js';
import { programsOf, withOneTemp } from './run-program.js';
import { FILE_TOOLS } from './tools/index.js';
import { shell } from './tools/shell.js';
import type { Reach, Tool, ToolSpec } from './tools/tool.js';

const FILE_TOOL_SECONDS = 60;

/** The library checks no input. */
function checking<Input>({ description, schema }: ToolSpec, run: (input: Input) => Promise<string>): Tool {
  const call = async (input: unknown) => {
    const ajv = new (await import('ajv')).default({ allErrors: true, validateSchema: false });
    if (ajv.validate<Input>(schema, input)) return run(input);
    const keys = Object.keys(schema.properties ?? {}).join(', ');
    throw new HatsError(`${ajv.errorsText(ajv.errors, { dataVar: 'input' })}. Its keys are: ${keys}.`);
  };
  return { description, schema, call };
}

/** `servers` gets a promise for the end of each MCP server that is started. */
export async function openToolbox(request: AgentRequest, servers: Promise<unknown>[]): Promise<Map<string, Tool>> {
  const { spec, cwd, readable } = request;
  const runProgram = programsOf(request);
  const edits = spec.permissions !== 'read-only';
  const tools = new Map<string, Tool>();
  for (const [name, tool] of Object.entries(FILE_TOOLS).filter(([, { writes }]) => edits || !writes)) {
    const reach: Reach = { cwd, anywhere: spec.permissions === 'full', readable: tool.writes ? undefined : readable };
    const run = async (input: unknown) => {
      const program = {
        command: process.execPath,
        args: [packaged('dist/cli/file-tool.js')],
        env: { NODE_OPTIONS: '' },
      };
      const { exit, output } = await runProgram({
        ...program,
        input: JSON.stringify({ name, input, reach }),
        timeout: FILE_TOOL_SECONDS,
      });
      if (exit.cause === 'exit' && exit.code === 0) return output;
      throw new HatsError(exit.cause === 'exit' ? output : `It ${describeExit(exit)}.`);
    };
    tools.set(name, checking(tool, run));
  }
  if (edits)
    tools.set(
      'shell',
      checking(shell, (input: Parameters<typeof shell.run>[0]) => shell.run(input, withOneTemp(request, runProgram))),
    );

  for (const server of edits ? (spec.mcp ?? []) : []) {
    const started = (await import('./mcp-client.js')).startServer(server, runProgram, spec.timeout);
    servers.push(started.ended);
    for (const [name, tool] of await started.tools)
      tools.set(tools.has(name) ? `${name}_${servers.length}` : name, tool);
  }
  // As other CLIs write them, so that a preset's list holds here too. A rule for a part of a tool takes all of it.
  const forbidden = spec.disallowedTools.map((rule) =>
    rule
      .toLowerCase()
      .replace(/\(.*/, '')
      .replace(/^bash$/, 'shell'),
  );
  return new Map([...tools].filter(([name]) => !forbidden.includes(name.toLowerCase())));
}
