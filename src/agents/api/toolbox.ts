// Chooses the tools that the built-in agent is offered in one step, according to the step's permissions.
import { HatsError } from '../../base/errors.js';
import { resolvePackagePath } from '../../base/package-root.js';
import { describeExit } from '../../process/supervisor.js';
import type { AgentRequest } from '../backend.js';
import { createProgramRunner, type RunProgram, shareTempFolder } from './run-program.js';
import { FILE_TOOLS } from './tools/index.js';
import { shell } from './tools/shell.js';
import type { FileAccess, FileTool, Tool, ToolSpec } from './tools/tool.js';

const FILE_TOOL_TIMEOUT_SECONDS = 60;

/** Wraps a tool so that its input is validated against its schema, which the AI SDK does not do. */
function addInputValidation<Input>({ description, schema }: ToolSpec, run: (input: Input) => Promise<string>): Tool {
  const call = async (input: unknown) => {
    const ajv = new (await import('ajv')).default({ allErrors: true, validateSchema: false });
    if (ajv.validate<Input>(schema, input)) return run(input);
    const keys = Object.keys(schema.properties ?? {}).join(', ');
    throw new HatsError(`${ajv.errorsText(ajv.errors, { dataVar: 'input' })}. Its keys are: ${keys}.`);
  };
  return { description, schema, call };
}

/**
 * Returns the tools by name. For each MCP server that it starts, it adds to `mcpServerExitPromises` a promise that
 * settles when the server's process exits. The caller can wait for those even if this function throws.
 */
export async function openToolbox(
  request: AgentRequest,
  mcpServerExitPromises: Promise<unknown>[],
): Promise<Map<string, Tool>> {
  const { spec } = request;
  const runProgram = createProgramRunner(request);
  const canEdit = spec.permissions !== 'read-only';
  const tools = new Map<string, Tool>();
  for (const [name, tool] of Object.entries(FILE_TOOLS)) {
    if (canEdit || !tool.writes) tools.set(name, createFileTool(name, tool, request, runProgram));
  }

  if (canEdit) {
    const runShell = (input: Parameters<typeof shell.run>[0]) => shell.run(input, shareTempFolder(request, runProgram));
    tools.set('shell', addInputValidation(shell, runShell));
    for (const settings of spec.mcp ?? []) {
      const { startServer } = await import('./mcp-client.js');
      const server = startServer(settings, runProgram, spec.timeout);
      mcpServerExitPromises.push(server.ended);
      const serverNumber = mcpServerExitPromises.length;
      for (const [name, tool] of await server.tools) {
        const uniqueName = tools.has(name) ? `${name}_${serverNumber}` : name;
        tools.set(uniqueName, tool);
      }
    }
  }

  const forbidden = spec.disallowedTools.map(parseToolName);
  return new Map([...tools].filter(([name]) => !forbidden.includes(name.toLowerCase())));
}

/** Each call of the returned tool runs in a process of its own: see file-tool.ts. */
function createFileTool(
  name: string,
  tool: FileTool<never>,
  { spec, cwd, readable }: AgentRequest,
  runProgram: RunProgram,
): Tool {
  const access: FileAccess = {
    cwd,
    anywhere: spec.permissions === 'full',
    readable: tool.writes ? undefined : readable,
  };
  return addInputValidation(tool, async (input: unknown) => {
    const { exit, output } = await runProgram({
      command: process.execPath,
      args: [resolvePackagePath('dist/cli/file-tool.js')],
      // The user's Node options are meant for the project's programs, not for this one.
      env: { NODE_OPTIONS: '' },
      input: JSON.stringify({ name, input, access }),
      timeout: FILE_TOOL_TIMEOUT_SECONDS,
    });
    if (exit.cause === 'exit' && exit.code === 0) return output;
    throw new HatsError(exit.cause === 'exit' ? output : `It ${describeExit(exit)}.`);
  });
}

/**
 * Reads a `disallowed_tools` rule as written for other CLIs, so that one preset works with both. A rule for part of a
 * tool, such as `Bash(rm:*)`, removes the whole tool.
 */
function parseToolName(rule: string): string {
  const name = rule.toLowerCase().replace(/\(.*/, '');
  return name === 'bash' ? 'shell' : name;
}
