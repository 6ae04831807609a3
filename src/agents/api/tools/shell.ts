import { describeExit } from '../../../process/supervisor.js';
import type { RunProgram } from '../run-program.js';
import { objectSchema, positiveIntegerSchema, stringSchema } from './tool.js';

const DEFAULT_TIMEOUT_SECONDS = 120;

export const shell = {
  description:
    'Run a command with /bin/sh in the working directory. It gets no input, and all that it starts ends with it.',
  schema: objectSchema(
    { command: stringSchema('The command.') },
    { timeout: positiveIntegerSchema(`Seconds after which it is ended. Default ${DEFAULT_TIMEOUT_SECONDS}.`) },
  ),
  async run(
    { command, timeout = DEFAULT_TIMEOUT_SECONDS }: { command: string; timeout?: number },
    runProgram: RunProgram,
  ) {
    // The shell joins stderr to stdout, which keeps the two in the order in which they were written.
    const { exit, output } = await runProgram({ command: '/bin/sh', args: ['-c', `exec 2>&1\n${command}`], timeout });
    return `${output}\n[It ${describeExit(exit)}.]`.trimStart();
  },
};
