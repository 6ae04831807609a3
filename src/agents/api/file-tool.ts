// The program that runs one call of a tool on files. As a process, it is held by the sandbox and can be timed out.
import { json } from 'node:stream/consumers';
import { codeOf, messageOf } from '../../base/errors.js';
import { FILE_TOOLS } from './tools/index.js';
import type { Reach } from './tools/tool.js';

// A file is written in one go, and a signal must not leave its draft behind.
process.on('SIGTERM', () => process.exit(1));

async function main(): Promise<void> {
  const { name, input, reach } = (await json(process.stdin)) as { name: string; input: never; reach: Reach };
  process.stdout.write((await FILE_TOOLS[name]?.run(input, reach)) ?? '');
}

main().catch((error) => {
  // A file that the sandbox guards is a mount, and so is busy when it is replaced.
  const isGuarded = codeOf(error) === 'EROFS' || codeOf(error) === 'EBUSY';
  process.stdout.write(isGuarded ? 'That path is read-only. Leave it as it is.' : messageOf(error));
  process.exitCode = 1;
});
