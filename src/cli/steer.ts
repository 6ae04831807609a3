import { HatsError } from '../base/errors.js';
import { type Request, runFor, send } from '../run/index.js';
import { print } from './output.js';
import { isImplied } from './which-run.js';

/** Sends a request to a run of this directory, and says what became of it. */
export async function steer(id: string | undefined, request: Request, confirmation: string): Promise<void> {
  if ((request.type === 'approve' || request.type === 'reject') && process.env.HATS_RUN_ID)
    throw new HatsError(
      `Only a person may ${request.type}, and this is inside an agent’s step. Type it in a terminal of your own.`,
    );
  const run = runFor(process.cwd(), id, request);
  const { delivered } = await send(run, request);
  if (delivered || run.isLive() || run.read().state.job !== undefined) print(confirmation);
  else print(`Saved for when the run goes on: hats resume${isImplied(run) ? '' : ` ${run.id}`}`);
}
