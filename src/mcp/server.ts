// Serves hats to the user's own agent over the Model Context Protocol, on stdin and stdout.
import { fromJsonSchema, McpServer } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { asText, type JsonObject } from '../base/json.js';
import { joinParagraphs } from '../base/text.js';
import { runHats } from '../process/detached.js';
import { hasMarkedAncestor } from '../process/process-table.js';
import { buildArguments, buildInputSchema, type McpTool, TOOLS } from './tools.js';

const createResult = (text: string, isError: boolean) => ({ isError, content: [{ type: 'text' as const, text }] });

/** A run marks the processes that it starts. The empty prefix matches the mark of any run. */
const ANY_RUN = '';

/**
 * Whether an agent in a run started this server. Some clients clear the environment of their servers, so this also
 * looks at the ancestor processes.
 */
function isInsideStep(): boolean {
  return process.env.HATS_RUN_ID !== undefined || hasMarkedAncestor(ANY_RUN);
}

async function callTool(tool: McpTool, input: JsonObject) {
  if (!tool.isReadOnly && isInsideStep())
    return createResult('This is a step of a run, where only the read-only tools of hats are available.', true);
  const { failed, stdout, stderr } = await runHats(buildArguments(tool, input), asText(input.task));
  return createResult(joinParagraphs(stdout, stderr), failed);
}

export function serveMcp(version: string): void {
  serveStdio(() => {
    const server = new McpServer({ name: 'hats', version });
    for (const [name, tool] of Object.entries(TOOLS)) {
      const inputSchema = fromJsonSchema<JsonObject>(buildInputSchema(tool) as Parameters<typeof fromJsonSchema>[0]);
      const annotations = { readOnlyHint: tool.isReadOnly ?? false };
      server.registerTool(name, { description: tool.description, inputSchema, annotations }, (input) =>
        callTool(tool, input),
      );
    }
    return server;
  });
}
