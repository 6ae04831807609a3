import { changesFiles, listRoles } from '../agents.js';
import type { Rule } from './rule.js';

/** Warns of `evidence` and `test_files` in a preset that has no use for them. */
export const evidenceKeys: Rule = ({ preset, report, keyAt }) => {
  const { loop, gates } = preset;
  const warn = (key: string, explanation: string) => {
    const span = keyAt('event_loop', key);
    // An inherited key is not reported: a preset may extend another and turn its evidence off.
    if (span.source.file === preset.file)
      report.warning('unused-setting', span, `"${key}" has no effect ${explanation}`);
  };
  const canChangeFiles = listRoles(preset).some((role) => changesFiles(preset, role));
  const noChanges = 'where no hat can change a file. Remove it.';
  if (loop.evidence && !canChangeFiles) warn('evidence', noChanges);

  // A gate that expects a failure may ask for a proof, and a proof also tells tests from source.
  const mayAskForProof = gates.some(({ checks }) => checks.some(({ expect }) => expect === 'fail'));
  if (!loop.testFiles || mayAskForProof) return;
  if (!canChangeFiles) warn('test_files', noChanges);
  else if (!(loop.evidence ?? loop.baseline))
    warn('test_files', 'while evidence is off. Remove it, or write "evidence: true".');
};
