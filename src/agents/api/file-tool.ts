// The program that runs one call of a tool on files. As a process, it is held by the sandbox and can be timed out.
import { json } from 'node:stream/consumers';
import { explain } from '../../base/errors.js';
import { FILE_TOOLS } from './tools/index.js';
import type { Reach } from './tools/tool.js';

// A file is written in one go, and a signal must not leave its draft behind.
process.on('SIGTERM', () => process.exit(1));

async function main(): Promise<void> {
  const { name, input, reach } = (await json(process.stdin)) as { name: string; input: never; reach: Reach };
  process.stdout.write((await FILE_TOOLS[name]?.run(input, reach)) ?? '');
}

main().catch((error) => {
  process.stdout.write(error instanceof SyntaxError ? error.message : explain(error));
  process.exitCode = 1;
});
