import type { Reporter } from '../../engine/reporter.js';
import type { State, Step } from '../../engine/state.js';
import { sumTokens, type Usage } from '../../engine/usage.js';
import type { AgentSpec } from '../../preset/agents.js';
import { getRoleName } from '../../preset/routing.js';

/** After a call of an agent, reports the tools that it was refused, and any spending that the budget could not count. */
export function reportCallProblems(
  { state, notice, warn }: { state: Pick<State, 'preset'> } & Pick<Reporter, 'notice' | 'warn'>,
  { hat }: Step,
  spec: AgentSpec,
  { refused, usage = {} }: { refused: string[]; usage?: Usage },
): void {
  for (const tool of refused)
    notice(
      'tool-refused',
      `${spec.name} refused ${getRoleName(state.preset, hat)} a call of ${tool}. ${explainHowToAllow(spec, tool)}`,
    );

  const { maxCostUsd, maxTotalTokens } = state.preset.loop;
  const hasBudget = maxCostUsd !== undefined || maxTotalTokens !== undefined;
  if (usage.partial && hasBudget)
    warn(`Some of what ${spec.name} spent is unknown, as a sub-agent's or an unlisted model's. The budget misses it.`);
  if (maxCostUsd !== undefined && usage.costUsd === undefined && sumTokens(usage))
    warn(`The cost of a ${spec.name} step is unknown, so max_cost_usd missed it. Set cli.price, or use --max-tokens.`);
}

function explainHowToAllow({ name, permissions, disallowedTools }: AgentSpec, tool: string): string {
  // A rule is a tool's name, optionally followed by a pattern in parentheses.
  if (disallowedTools.some((rule) => rule.split('(')[0] === tool))
    return 'To allow it, take it out of disallowed_tools.';
  if (permissions === 'full') return `It has "permissions: full", so look for a rule in ${name}'s own settings.`;
  const nextLevel = permissions === 'edit' ? 'full' : 'edit';
  return `"permissions: ${nextLevel}" allows more than its "${permissions}".`;
}
