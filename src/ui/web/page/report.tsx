import { formatCount, formatShortList } from '../../../base/text.js';
import { VERDICT_HEADLINES } from '../../../engine/evidence/evidence-lines.js';
import type { Commit } from '../../../engine/publishing.js';
import type { ReportView } from '../api.js';
import { EvidenceList } from './evidence.js';
import { Fold } from './fold.js';
import { Markdown } from './markdown.js';
import { Badge, MutedText, Panel } from './parts.js';
import type { RunModel } from './run-model.js';
import type { FetchResult } from './server-data.js';
import { isWebAddress, type Tone } from './words.js';

const VERDICT_TONES: Record<ReportView['verdict'], Tone> = {
  ready: 'good',
  look: 'warn',
  unfinished: 'bad',
  'no-changes': 'plain',
};

/** Lists the failing checks and notices that hats observed itself, whatever the agent claims. */
export function Notices({ run: { status } }: { run: RunModel }) {
  const failing = status.failingChecks.map(
    ({ topic, tests, why }) =>
      `The check on ${topic} failed when it last ran. ${tests.length > 0 ? `Failing: ${formatShortList(tests)}.` : why}`,
  );
  const lines = [...failing, ...status.notices];
  if (lines.length === 0) return <div hidden />;
  return (
    <Panel title="What hats noticed" urgent>
      <ol class="notes">
        {lines.map((line) => (
          <li>{line}</li>
        ))}
      </ol>
    </Panel>
  );
}

export function Report({ report }: { report?: FetchResult<ReportView> }) {
  if (!report) return <div hidden />;
  const { value, problem } = report;
  return (
    <Panel
      title="Report"
      aside={value && <Badge label={VERDICT_HEADLINES[value.verdict]} tone={VERDICT_TONES[value.verdict]} />}
    >
      {problem && <MutedText text={problem} />}
      {value && <EvidenceList report={value} />}
      {value && (
        <Fold summary="The whole report">
          <Markdown text={value.markdown} findings={false} />
        </Fold>
      )}
    </Panel>
  );
}

export function PullRequest({ url }: { url: string }) {
  if (!isWebAddress(url)) return <small>{url}</small>;
  return (
    <a href={url} title={url} target="_blank" rel="noopener noreferrer">
      Open the pull request
    </a>
  );
}

export function Commits({ commits, branch }: { commits: Commit[]; branch?: string }) {
  if (commits.length === 0) return <div hidden />;
  const aside = `${formatCount(commits.length, 'commit')}${branch ? ` on ${branch}` : ''}`;
  return (
    <Panel title="Commits" aside={<small>{aside}</small>}>
      <ol class="notes">
        {commits.toReversed().map(({ hash, subject }) => (
          <li>
            <code>{hash.slice(0, 7)}</code> {subject}
          </li>
        ))}
      </ol>
    </Panel>
  );
}
