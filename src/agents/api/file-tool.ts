// The program that runs one call of a file tool: the call arrives as JSON on stdin, and the result goes to stdout. It
// is a separate process so that the sandbox confines it and it can be timed out.
import { json } from 'node:stream/consumers';
import { getErrorCode, getErrorMessage } from '../../base/errors.js';
import { FILE_TOOLS } from './tools/index.js';
import type { FileAccess } from './tools/tool.js';

// Handling the signal lets a synchronous write finish first, so that no temporary file is left behind.
process.on('SIGTERM', () => process.exit(1));

async function main(): Promise<void> {
  const { name, input, access } = (await json(process.stdin)) as { name: string; input: never; access: FileAccess };
  process.stdout.write((await FILE_TOOLS[name]?.run(input, access)) ?? '');
}

main().catch((error) => {
  // The sandbox protects a file by mounting it, so replacing that file fails with EBUSY.
  const isReadOnly = getErrorCode(error) === 'EROFS' || getErrorCode(error) === 'EBUSY';
  process.stdout.write(isReadOnly ? 'That path is read-only. Leave it as it is.' : getErrorMessage(error));
  process.exitCode = 1;
});
