import type { Command } from 'commander';
import { HOW_TO_USE } from '../../agents/api/providers.js';
import { knownAgents } from '../../agents/setup/installed.js';
import { type Installation, inspectProgram, isAtLeast } from '../../agents/setup/versions.js';
import { paragraphs } from '../../base/text.js';
import { Supervisor } from '../../process/supervisor.js';
import { which } from '../../process/which.js';
import { trySandbox } from '../../sandbox/launcher.js';
import { table } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';

const LEAST_NODE = '20.12';
/** The first with `git merge-tree --write-tree`. */
const LEAST_GIT = '2.38';

/** One program, and what to do about it, if anything. */
type Finding = Installation & { name: string; advice?: string };

export function define(command: Command): void {
  command
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', '\nIt calls no model, and so does not check logins. It exits 1 if no agent CLI works.')
    .action(async ({ json }: { json?: boolean }) => {
      const supervisor = new Supervisor('doctor', process.env);
      const inspect = (program: string) => inspectProgram(program, process.cwd(), supervisor);
      const [sandbox, git, ...agents] = await Promise.all([
        sandboxFinding(),
        inspect('git').then(gitFinding),
        ...knownAgents().map(async (agent) => agentFinding(agent, await inspect(agent.command))),
      ]).finally(() => supervisor.close());
      const tools = [nodeFinding(), git];
      const auto = agents.find(({ state }) => state !== 'missing');

      if (json) printJson({ agents, tools, sandbox, auto: auto?.name ?? null }, 2);
      else print(paragraphs(table([...agents.map(rowOf), [], ...tools.map(rowOf), rowOf(sandbox)]), conclusion(auto)));
      if (!agents.some(({ state }) => state === 'installed')) process.exitCode = 1;
    });
}

function agentFinding(
  { name, command, install }: ReturnType<typeof knownAgents>[number],
  found: Installation,
): Finding {
  if (found.state === 'installed') return { name, ...found };
  const broken = found.state === 'broken' ? `\`${command} --version\` ${found.problem}. Install it again: ` : '';
  return { name, ...found, advice: broken + install };
}

function gitFinding(found: Installation): Finding {
  const git = { name: 'git', ...found };
  if (found.state !== 'installed')
    return { ...git, advice: `Install git ${LEAST_GIT} or later, for checkpoints, diffs and worktrees.` };
  if (isAtLeast(found.version ?? '0', LEAST_GIT)) return git;
  return { ...git, advice: `Upgrade to ${LEAST_GIT} or later, which merging worktrees needs.` };
}

async function sandboxFinding(): Promise<Finding> {
  const problem = await trySandbox(process.env);
  if (problem)
    return { name: 'sandbox', state: 'missing', advice: `Only for --sandbox: ${problem.replaceAll('\n', ' ')}` };
  return { name: 'sandbox', state: 'installed', path: which('bwrap', '/', process.env) ?? '' };
}

function nodeFinding(): Finding {
  const version = process.versions.node;
  const advice = isAtLeast(version, LEAST_NODE) ? undefined : `Upgrade to ${LEAST_NODE} or later.`;
  return { name: 'node', state: 'installed', path: process.execPath, version, advice };
}

function rowOf(finding: Finding): string[] {
  const { name, state, advice } = finding;
  if (finding.state !== 'installed') return [`${state === 'broken' ? '✗' : '-'} ${name}`, state, advice ?? ''];
  return [`${advice ? '!' : '✓'} ${name}`, finding.version ?? state, advice ?? finding.path];
}

function conclusion(auto: Finding | undefined): string {
  if (!auto)
    return `No agent CLI was found. Install one, or give a command of your own: hats run -- COMMAND\n${HOW_TO_USE}`;
  if (auto.state === 'broken') return `"backend: auto" would use ${auto.name}. Fix it, or name another with --backend.`;
  return `"backend: auto" will use ${auto.name}. Logins were not checked.`;
}
