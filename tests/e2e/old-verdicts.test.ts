// An earlier release wrote these journals of scripted runs, and the reports beside them. Its notices have no code.
// Every later release must give them the same verdict. Never change one of these fixtures.
import fs from 'node:fs';
import { expect, it } from 'vitest';
import { project, ROOT, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { COORDINATOR, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

function restoreRun(name) {
  const fixture = `${ROOT}/tests/fixtures/journals/${name}`;
  const journal = fs.readFileSync(`${fixture}.jsonl`, 'utf8');
  const oldReport = JSON.parse(fs.readFileSync(`${fixture}.report.json`, 'utf8'));
  const app = project({
    files: { [`.agent/runs/${oldReport.id}/journal.jsonl`]: journal },
    replies: { reviewer: [tag('review.approved')], [COORDINATOR]: [PROMISE] },
  });
  app.install('scripted-agent', `exec "${SCRIPTED_AGENT}"`);
  app.install('check', 'printf "TAP version 13\\nok 1 - adds\\n1..1\\n"');
  const readReport = async () => JSON.parse((await app.hats(['report', '--json'])).stdout);
  return { app, oldReport, readReport };
}

const selectJudged = ({ verdict, checks, notices, unverified }) => ({ verdict, checks, notices, unverified });

it('a complete run with notices keeps its verdict', async () => {
  const { oldReport, readReport } = restoreRun('look-with-notices');
  expect(oldReport.verdict).toBe('look');
  expect(selectJudged(await readReport())).toEqual(selectJudged(oldReport));
});

it('a run that was killed at a gate keeps its verdict, and resumes at that gate', async () => {
  const { app, oldReport, readReport } = restoreRun('killed-at-gate');
  expect(oldReport.verdict).toBe('unfinished');
  expect(selectJudged(await readReport())).toEqual(selectJudged(oldReport));

  await app.hats(['resume']);
  expect(app.path()).toEqual(['reviewer', COORDINATOR]);
  // The gate finds the same test missing again, and does not repeat the notice that has no code.
  expect(await readReport()).toMatchObject({ verdict: 'look', notices: oldReport.notices, unverified: [] });
});
