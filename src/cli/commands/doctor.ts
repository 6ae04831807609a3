import type { Command } from 'commander';
import { API_BACKEND_HINT } from '../../agents/api/providers.js';
import { listKnownAgents } from '../../agents/setup/installed.js';
import { type Installation, inspectProgram, isVersionAtLeast } from '../../agents/setup/versions.js';
import { joinParagraphs } from '../../base/text.js';
import { Supervisor } from '../../process/supervisor.js';
import { findExecutable } from '../../process/which.js';
import { testSandboxStart } from '../../sandbox/create.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';

const MINIMUM_NODE = '20.12';
/** The first version that has `git merge-tree --write-tree`. */
const MINIMUM_GIT = '2.38';

/** The state of one program, with advice if it needs attention. */
type Finding = Installation & { name: string; advice?: string };

export function define(command: Command): void {
  command
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', '\nThis calls no model, so it does not check logins. It exits with 1 if no agent CLI works.')
    .action(async ({ json }: { json?: boolean }) => {
      const supervisor = new Supervisor('doctor', process.env);
      const inspect = (program: string) => inspectProgram(program, process.cwd(), supervisor);
      const [sandbox, git, ...agents] = await Promise.all([
        diagnoseSandbox(),
        inspect('git').then(diagnoseGit),
        ...listKnownAgents().map(async (agent) => diagnoseAgent(agent, await inspect(agent.command))),
      ]).finally(() => supervisor.close());
      const tools = [diagnoseNode(), git];
      // `backend: auto` takes the first agent CLI that it finds, even a broken one.
      const auto = agents.find(({ state }) => state !== 'missing');

      if (json) printJson({ agents, tools, sandbox, auto: auto?.name ?? null }, 2);
      else
        print(
          joinParagraphs(
            formatTable([...agents.map(toTableRow), [], ...tools.map(toTableRow), toTableRow(sandbox)]),
            describeAutoBackend(auto),
          ),
        );
      if (!agents.some(({ state }) => state === 'installed')) process.exitCode = 1;
    });
}

function diagnoseAgent(
  { name, command, install }: ReturnType<typeof listKnownAgents>[number],
  installation: Installation,
): Finding {
  if (installation.state === 'installed') return { name, ...installation };
  const problem =
    installation.state === 'broken' ? `\`${command} --version\` ${installation.problem}. Install it again: ` : '';
  return { name, ...installation, advice: problem + install };
}

function diagnoseGit(installation: Installation): Finding {
  const git = { name: 'git', ...installation };
  if (installation.state !== 'installed')
    return { ...git, advice: `Install git ${MINIMUM_GIT} or later, for checkpoints, diffs and worktrees.` };
  if (isVersionAtLeast(installation.version ?? '0', MINIMUM_GIT)) return git;
  return { ...git, advice: `Upgrade to ${MINIMUM_GIT} or later, which merging worktrees needs.` };
}

async function diagnoseSandbox(): Promise<Finding> {
  const problem = await testSandboxStart(process.env);
  if (problem)
    return { name: 'sandbox', state: 'missing', advice: `Only for --sandbox: ${problem.replaceAll('\n', ' ')}` };
  return { name: 'sandbox', state: 'installed', path: findExecutable('bwrap', '/', process.env) ?? '' };
}

function diagnoseNode(): Finding {
  const version = process.versions.node;
  const advice = isVersionAtLeast(version, MINIMUM_NODE) ? undefined : `Upgrade to ${MINIMUM_NODE} or later.`;
  return { name: 'node', state: 'installed', path: process.execPath, version, advice };
}

function toTableRow(finding: Finding): string[] {
  const { name, state, advice } = finding;
  if (finding.state !== 'installed') return [`${state === 'broken' ? '✗' : '-'} ${name}`, state, advice ?? ''];
  return [`${advice ? '!' : '✓'} ${name}`, finding.version ?? state, advice ?? finding.path];
}

function describeAutoBackend(auto: Finding | undefined): string {
  if (!auto)
    return `No agent CLI was found. Install one, or give a command of your own: hats run -- COMMAND\n${API_BACKEND_HINT}`;
  if (auto.state === 'broken') return `"backend: auto" would use ${auto.name}. Fix it, or name another with --backend.`;
  return `"backend: auto" will use ${auto.name}. Logins were not checked.`;
}
