// Starts an MCP server that the preset names, and offers its tools to the built-in agent. The server runs under the
// same supervisor and sandbox as any other program of the step.
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createMCPClient, type JSONRPCMessage, type MCPTransport } from '@ai-sdk/mcp';
import { getErrorMessage, HatsError } from '../../base/errors.js';
import { asList, asObject, asText, parseJsonObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import { TextTail } from '../../base/text.js';
import type { McpServer } from '../../preset/types.js';
import { describeExit } from '../../process/supervisor.js';
import { type RunProgram, truncateMiddle } from './run-program.js';
import type { Tool } from './tools/tool.js';

const START_TIMEOUT_SECONDS = 60;
/** Model providers limit the length of a tool's name, and allow only letters, digits, `_` and `-` in it. */
const MAX_TOOL_NAME_LENGTH = 64;

/** The server runs until the step's signal aborts. In the result, `ended` resolves once its process has exited. */
export function startServer({ name, command, args }: McpServer, runProgram: RunProgram, timeout: number) {
  const label = (name ?? basename(command)).replace(/\W/g, '_');
  const toServer = new PassThrough();
  const fromServer = new PassThrough();
  const stderr = new TextTail(KB);
  const ended = runProgram({
    command,
    args,
    timeout,
    input: (stdin) => toServer.pipe(stdin),
    onOutput: (chunk, stream) => (stream === 'stdout' ? fromServer.write(chunk) : stderr.write(chunk.toString())),
  });
  const rejectOnExit = ended.then(({ exit }) =>
    Promise.reject(new HatsError(`The MCP server ${label} ${describeExit(exit)}. ${stderr.text}`.trim())),
  );
  // The server always exits in the end. That is an error only while a request is waiting for it.
  rejectOnExit.catch(() => {});

  const transport: MCPTransport = {
    async start() {
      createInterface(fromServer).on('line', (line) => {
        const message = parseJsonObject(line);
        if (message) transport.onmessage?.(message as JSONRPCMessage);
      });
    },
    send: async (message) => void toServer.write(`${JSON.stringify(message)}\n`),
    close: async () => void toServer.end(),
  };

  const listTools = async (): Promise<[string, Tool][]> => {
    const client = await createMCPClient({ transport });
    const definitions = await client.listTools();
    for (let cursor = definitions.nextCursor; cursor; ) {
      const page = await client.listTools({ params: { cursor } });
      definitions.tools.push(...page.tools);
      cursor = page.nextCursor;
    }
    const callable = client.toolsFromDefinitions(definitions);
    return definitions.tools.map(({ name: toolName, description = '', inputSchema }) => {
      const call = async (input: unknown) => {
        const result = asObject(
          await Promise.race([rejectOnExit, callable[toolName]?.execute(input, { toolCallId: '', messages: [] })]),
        );
        const parts = asList(result.content)
          .map(asObject)
          .map((part) => asText(part.text) || `[${asText(part.type)}]`);
        const output = truncateMiddle(parts.join('\n') || JSON.stringify(result.structuredContent ?? ''));
        if (result.isError) throw new HatsError(output);
        return output;
      };
      return [
        `${label}_${toolName}`.replace(/[^\w-]/g, '_').slice(0, MAX_TOOL_NAME_LENGTH),
        { description, schema: inputSchema as Tool['schema'], call },
      ];
    });
  };
  const rejectOnTimeout = sleep(START_TIMEOUT_SECONDS * 1000, [], { ref: false }).then(() =>
    Promise.reject(new HatsError(`The MCP server ${label} did not answer within ${START_TIMEOUT_SECONDS} s.`)),
  );
  const listed = listTools().catch((error) =>
    Promise.reject(new HatsError(`The MCP server ${label} listed no tools (${getErrorMessage(error)}).`)),
  );
  return { ended, tools: Promise.race([rejectOnExit, rejectOnTimeout, listed]) };
}
