import { nearMiss } from '../../base/near-miss.js';
import { agentsOf } from '../agents.js';
import type { BackendFile } from '../parse/file-shape.js';
import { BACKEND_CHOICES, isBackendName, takesCommand, typedName } from '../parse/resolve.js';
import type { Path } from '../parse/tree.js';
import { COORDINATOR } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a backend that is unknown, or that needs a command and has none. */
export const backend: Rule = ({ preset, data, report, at }) => {
  const check = (role: string, path: Path, backends: BackendFile[] = []) => {
    const agents = backends.length > 0 ? agentsOf(preset, role) : [];
    for (const [index, written] of backends.entries()) {
      const name = typedName(written);
      const span = at(...path, 'backend', index);
      if (!isBackendName(name)) {
        const near = nearMiss(name, BACKEND_CHOICES);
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
