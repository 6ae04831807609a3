import { describeExit } from '../../../process/supervisor.js';
import type { RunProgram } from '../run-program.js';
import { count, schemaOf, text } from './tool.js';

const USUAL_SECONDS = 120;

export const shell = {
  description:
    'Run a command with /bin/sh in the working directory. It gets no input, and all that it starts ends with it.',
  schema: schemaOf(
    { command: text('The command.') },
    { timeout: count(`Seconds after which it is ended. Default ${USUAL_SECONDS}.`) },
  ),
  async run({ command, timeout = USUAL_SECONDS }: { command: string; timeout?: number }, runProgram: RunProgram) {
    const { exit, output } = await runProgram({ command: '/bin/sh', args: ['-c', `exec 2>&1\n${command}`], timeout });
    return `${output}\n[It ${describeExit(exit)}.]`.trimStart();
  },
};
