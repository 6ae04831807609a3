// The shared part of `hats approve`, `reject`, `say` and `stop`.
import type { Command } from 'commander';
import { HatsError } from '../base/errors.js';
import { chooseRunForRequest, type Request, sendRunRequest } from '../run/index.js';
import { print } from './output.js';
import { isDefaultRun, withChosenRun } from './which-run.js';

/** Sends a request to the chosen run. Prints `confirmation`, unless the request must wait until the run is resumed. */
export async function steer(command: Command, request: Request, confirmation: string, id?: string): Promise<void> {
  const isAnswer = request.type === 'approve' || request.type === 'reject';
  if (isAnswer && process.env.HATS_RUN_ID)
    throw new HatsError(
      `Only a person may ${request.type}, and this is inside an agent’s step. Type it in a terminal of your own.`,
    );
  const findLocalRun = (cwd: string, runId: string | undefined) => chooseRunForRequest(cwd, runId, request);
  await withChosenRun(command, { id, findLocalRun }, async (run) => {
    const { delivered } = await sendRunRequest(run, request);
    // A job's run needs no `hats resume`, because a worker resumes it.
    const willBeRead = delivered || run.isLive() || run.read().state.job !== undefined;
    if (willBeRead) print(confirmation);
    else print(`Saved for when the run goes on: hats resume${isDefaultRun(run) ? '' : ` ${run.id}`}`);
  });
}
