import { findNearMiss } from '../../base/near-miss.js';
import { listAgents } from '../agents.js';
import type { BackendFile } from '../parse/file-shape.js';
import { BACKEND_CHOICES, isBackendName, readBackendName, takesCommand } from '../parse/resolve.js';
import type { KeyPath } from '../parse/tree.js';
import { COORDINATOR } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a backend that is unknown, or that needs a command and has none. */
export const backend: Rule = ({ preset, data, report, at }) => {
  const check = (role: string, path: KeyPath, backends: BackendFile[] = []) => {
    const agents = backends.length > 0 ? listAgents(preset, role) : [];
    for (const [index, written] of backends.entries()) {
      const name = readBackendName(written);
      const span = at(...path, 'backend', index);
      if (!isBackendName(name)) {
        const near = findNearMiss(name, BACKEND_CHOICES);
        const known = near ? `Write "${near}"` : `Use one of ${BACKEND_CHOICES.join(', ')}`;
        report.error(
          'unknown-backend',
          span,
          `"${name}" is not a backend. ${known}, or run it as it is with "backend: {backend: custom, command: ${name}}".`,
        );
      } else if (takesCommand(name) && !agents[index]?.command) {
        report.error(
          'missing-command',
          span,
          `The ${name} backend has no "command". Name the program to start, as in "backend: {backend: ${name}, command: my-agent}".`,
        );
      }
    }
  };
  check(COORDINATOR, ['cli'], data.cli?.backend);
  for (const [key, hat] of Object.entries(data.hats ?? {})) check(key, ['hats', key], hat.backend);
};
