import { HatsError } from '../../base/errors.js';
import { toPrintable } from '../../base/escapes.js';
import { asNumber, asText, parseJsonObject } from '../../base/json.js';
import { sendRunRequest } from '../../run/index.js';
import type { OpenRun } from './open-run.js';

/**
 * Forwards a request from the page. An approval names its step and gate, so it cannot apply to one that was never
 * shown.
 */
export function forwardPageRequest({ client, state }: OpenRun, body: string): ReturnType<typeof sendRunRequest> {
  const { type, text, gate, ...fields } = parseJsonObject(body) ?? {};
  if (type === 'stop') return sendRunRequest(client, { type });
  if (type === 'say') return sendRunRequest(client, { type, text: asText(text) });

  const step = asNumber(fields.step);
  const reason = asText(fields.reason).trim();
  if ((type !== 'approve' && type !== 'reject') || step === undefined)
    throw new HatsError('That is not a request that the page makes.');
  const pendingGate = state.steps.get(step)?.gate;
  // The page was sent the printable form of the gate's topic, so that is what it sends back.
  if (pendingGate === undefined || toPrintable(pendingGate) !== gate)
    throw new HatsError('That has been answered already.');
  if (type === 'approve') return sendRunRequest(client, { type, step });
  if (reason === '') throw new HatsError('Give a reason: it is what the agent is told.');
  return sendRunRequest(client, { type, step, reason });
}
