// The dashboard's HTTP routes. Every path starts with the access token.
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { explainError, HatsError } from '../../base/errors.js';
import { MB } from '../../base/limits.js';
import { resolvePackagePath } from '../../base/package-root.js';
import { readRunDiff, readStepDiff } from './diffs.js';
import type { Feeds } from './feeds.js';
import { createRequestGuard } from './guard.js';
import { toSafeJson } from './json.js';
import { OpenRunCache } from './open-run.js';
import { createQueueFeed } from './queue-feed.js';
import { createRunFeed } from './run-feed.js';
import { RunLister } from './run-list.js';
import { readReportView } from './run-report.js';
import { readSourceLines } from './source-lines.js';
import { forwardPageRequest } from './steer.js';
import { buildStepDetail } from './step-detail.js';
import { listStepFiles, readFileExcerpt, readTranscript } from './step-files.js';

const POLL_MS = { queue: 3000, list: 500, run: 200 };

const ASSETS = [
  ['', 'index.html', 'text/html; charset=utf-8'],
  ['page.js', 'page.js', 'text/javascript; charset=utf-8'],
  ['page.css', 'page.css', 'text/css; charset=utf-8'],
  ['icon.svg', 'icon.svg', 'image/svg+xml'],
] as const;

const respondWithJson = (context: Context, value: object, status: 200 | 400 | 404 | 413 | 500 = 200) =>
  context.body(toSafeJson(value), status, { 'Content-Type': 'application/json' });

export function createRoutes(home: string, token: string, feeds: Feeds): Hono {
  const runs = new OpenRunCache(home);
  const lister = new RunLister(home);
  const getRun = ({ req }: Context) => runs.get(req.param('run') ?? '');
  const getStep = (context: Context) => {
    const run = getRun(context);
    const entry = run.timeline.entries.get(Number(context.req.param('step')));
    if (!entry) throw new HatsError('This run has no such step.');
    return [run, entry] as const;
  };
  // The name is untrusted, so it is only compared with the names that the step's folder lists.
  const getFilePath = (context: Context) => {
    const [{ folder }, { row }] = getStep(context);
    const file = listStepFiles(folder, row.step).find(({ name }) => name === context.req.param('name'));
    if (!file) throw new HatsError('This step has no such file.');
    return folder.stepFile(row.step, file.name);
  };

  const root = new Hono()
    .use(createRequestGuard(token))
    .get(`/${token}`, (context) => context.redirect(`/${token}/`))
    .notFound((context) => respondWithJson(context, { problem: 'There is nothing at this address.' }, 404))
    .onError((error, context) =>
      respondWithJson(context, { problem: explainError(error) }, error instanceof HatsError ? 400 : 500),
    );
  for (const [path, file, type] of ASSETS)
    root.get(`/${token}/${path}`, async (context) =>
      context.body(await readFile(resolvePackagePath('dist/web', file), 'utf8'), 200, { 'Content-Type': type }),
    );

  root.get(`/${token}/queue`, (context) => feeds.serve(context, createQueueFeed(), POLL_MS.queue));

  const rejectLargeBody = (context: Context) =>
    respondWithJson(context, { problem: 'That is over 1 MB. Make it shorter.' }, 413);
  root
    .basePath(`/${token}/runs`)
    .get('/', (context) => feeds.serve(context, lister.createSource(), POLL_MS.list))
    .get('/:run', (context) => feeds.serve(context, createRunFeed(runs, context.req.param('run')), POLL_MS.run))
    .get('/:run/diff', async (context) => respondWithJson(context, await readRunDiff(getRun(context))))
    .get('/:run/report', async (context) => respondWithJson(context, await readReportView(getRun(context))))
    .get('/:run/lines', async (context) => {
      const { file = '', line } = context.req.query();
      return respondWithJson(context, await readSourceLines(getRun(context), file, Number(line)));
    })
    .post('/:run/requests', bodyLimit({ maxSize: MB, onError: rejectLargeBody }), async (context) =>
      respondWithJson(context, await context.req.text().then((body) => forwardPageRequest(getRun(context), body))),
    )
    .get('/:run/steps/:step', (context) => respondWithJson(context, buildStepDetail(...getStep(context))))
    .get('/:run/steps/:step/diff', async (context) => respondWithJson(context, await readStepDiff(...getStep(context))))
    .get('/:run/steps/:step/transcript', (context) => {
      const [{ folder, shorten }, { row }] = getStep(context);
      const { entries, cut } = readTranscript(folder, row.step);
      const shortened = entries.map((entry) =>
        'tool' in entry ? { ...entry, detail: shorten(entry.detail) } : { text: shorten(entry.text) },
      );
      return respondWithJson(context, { entries: shortened, cut });
    })
    .get('/:run/steps/:step/excerpts/:name', (context) =>
      respondWithJson(context, readFileExcerpt(getFilePath(context))),
    )
    .get('/:run/steps/:step/files/:name', (context) =>
      context.body(Readable.toWeb(createReadStream(getFilePath(context))) as ReadableStream, 200, {
        'Content-Type': 'text/plain; charset=utf-8',
        'Content-Disposition': 'attachment',
      }),
    );
  return root;
}
