import { HatsError } from '../../base/errors.js';
import { printable } from '../../base/escapes.js';
import { asNumber, asText, parseObject } from '../../base/json.js';
import { send } from '../../run/index.js';
import type { OpenRun } from './open-run.js';

/**
 * Forwards a request from the page. An approval names its step and gate, so it cannot apply to one that was never
 * shown.
 */
export function forwardPageRequest({ client, state }: OpenRun, body: string): ReturnType<typeof send> {
  const { type, text, gate, ...fields } = parseObject(body) ?? {};
  if (type === 'stop') return send(client, { type });
  if (type === 'say') return send(client, { type, text: asText(text) });

  const step = asNumber(fields.step);
  const reason = asText(fields.reason).trim();
  if ((type !== 'approve' && type !== 'reject') || step === undefined)
    throw new HatsError('That is not a request that the page makes.');
  const pendingGate = state.steps.get(step)?.gate;
  if (pendingGate === undefined || printable(pendingGate) !== gate)
    throw new HatsError('That has been answered already.');
  if (type === 'approve') return send(client, { type, step });
  if (reason === '') throw new HatsError('Give a reason: it is what the agent is told.');
  return send(client, { type, step, reason });
}
