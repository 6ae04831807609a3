import type { Step } from '../../engine/state.js';
import { totalTokens, type Usage } from '../../engine/usage.js';
import type { AgentSpec } from '../../preset/agents.js';
import { nameOf } from '../../preset/routing.js';
import type { RunContext } from './context.js';

/** Tells the user what an agent was refused, and what of its spending the budget has missed. */
export function noteCall(
  { state, notice, warn }: RunContext,
  { hat }: Step,
  spec: AgentSpec,
  { refused, usage = {} }: { refused: string[]; usage?: Usage },
): void {
  for (const tool of refused)
    notice(
      'tool-refused',
      `${spec.name} refused ${nameOf(state.preset, hat)} a call of ${tool}. ${howToAllow(spec, tool)}`,
    );

  const { maxCostUsd, maxTotalTokens } = state.preset.loop;
  if (usage.partial && (maxCostUsd ?? maxTotalTokens) !== undefined)
    warn(`Some of what ${spec.name} spent is unknown, as a sub-agent's or an unlisted model's. The budget misses it.`);
  if (maxCostUsd !== undefined && usage.costUsd === undefined && totalTokens(usage))
    warn(`The cost of a ${spec.name} step is unknown, so max_cost_usd missed it. Set cli.price, or use --max-tokens.`);
}

function howToAllow({ name, permissions, disallowedTools }: AgentSpec, tool: string): string {
  if (disallowedTools.some((rule) => rule.split('(')[0] === tool))
    return 'To allow it, take it out of disallowed_tools.';
  if (permissions === 'full') return `It has "permissions: full", so look for a rule in ${name}'s own settings.`;
  return `"permissions: ${permissions === 'edit' ? 'full' : 'edit'}" allows more than its "${permissions}".`;
}
