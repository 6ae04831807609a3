import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { explain, HatsError } from '../../base/errors.js';
import { MB } from '../../base/limits.js';
import { packaged } from '../../base/package-root.js';
import { runDiff, stepDiff } from './diffs.js';
import type { Feeds } from './feeds.js';
import { guard } from './guard.js';
import { safeJson } from './json.js';
import { OpenRuns } from './open-run.js';
import { queueFeed } from './queue-feed.js';
import { runFeed } from './run-feed.js';
import { RunLister } from './run-list.js';
import { runReport } from './run-report.js';
import { sourceLines } from './source-lines.js';
import { steer } from './steer.js';
import { detailOf } from './step-detail.js';
import { excerptOf, filesOf, transcriptOf } from './step-files.js';

const POLL_MS = { queue: 3000, list: 500, run: 200 };

const ASSETS = [
  ['', 'index.html', 'text/html; charset=utf-8'],
  ['page.js', 'page.js', 'text/javascript; charset=utf-8'],
  ['page.css', 'page.css', 'text/css; charset=utf-8'],
  ['icon.svg', 'icon.svg', 'image/svg+xml'],
] as const;

const json = (context: Context, value: object, status: 200 | 400 | 404 | 413 | 500 = 200) =>
  context.body(safeJson(value), status, { 'Content-Type': 'application/json' });

export function routes(home: string, token: string, feeds: Feeds): Hono {
  const [runs, lister] = [new OpenRuns(home), new RunLister(home)];
  const runOf = ({ req }: Context) => runs.get(req.param('run') ?? '');
  const stepOf = (context: Context) => {
    const run = runOf(context);
    const entry = run.timeline.entries.get(Number(context.req.param('step')));
    if (!entry) throw new HatsError('This run has no such step.');
    return [run, entry] as const;
  };
  // As with a run's id, the name is only compared with those that the step's folder lists.
  const fileOf = (context: Context) => {
    const [{ folder }, { row }] = stepOf(context);
    const file = filesOf(folder, row.step).find(({ name }) => name === context.req.param('name'));
    if (!file) throw new HatsError('This step has no such file.');
    return folder.stepFile(row.step, file.name);
  };

  const root = new Hono()
    .use(guard(token))
    .get(`/${token}`, (context) => context.redirect(`/${token}/`))
    .notFound((context) => json(context, { problem: 'There is nothing at this address.' }, 404))
    .onError((error, context) => json(context, { problem: explain(error) }, error instanceof HatsError ? 400 : 500));
  for (const [path, file, type] of ASSETS)
    root.get(`/${token}/${path}`, async (context) =>
      context.body(await readFile(packaged('dist/web', file), 'utf8'), 200, { 'Content-Type': type }),
    );

  root.get(`/${token}/queue`, (context) => feeds.serve(context, queueFeed(), POLL_MS.queue));

  const tooLong = (context: Context) => json(context, { problem: 'That is over 1 MB. Make it shorter.' }, 413);
  root
    .basePath(`/${token}/runs`)
    .get('/', (context) => feeds.serve(context, lister.source(), POLL_MS.list))
    .get('/:run', (context) => feeds.serve(context, runFeed(runs, context.req.param('run')), POLL_MS.run))
    .get('/:run/diff', async (context) => json(context, await runDiff(runOf(context))))
    .get('/:run/report', async (context) => json(context, await runReport(runOf(context))))
    .get('/:run/lines', async (context) => {
      const { file = '', line } = context.req.query();
      return json(context, await sourceLines(runOf(context), file, Number(line)));
    })
    .post('/:run/requests', bodyLimit({ maxSize: MB, onError: tooLong }), async (context) =>
      json(context, await context.req.text().then((body) => steer(runOf(context), body))),
    )
    .get('/:run/steps/:step', (context) => json(context, detailOf(...stepOf(context))))
    .get('/:run/steps/:step/diff', async (context) => json(context, await stepDiff(...stepOf(context))))
    .get('/:run/steps/:step/transcript', (context) => {
      const [{ folder, shorten }, { row }] = stepOf(context);
      const { entries, cut } = transcriptOf(folder, row.step);
      const shortened = entries.map((entry) =>
        'tool' in entry ? { ...entry, detail: shorten(entry.detail) } : { text: shorten(entry.text) },
      );
      return json(context, { entries: shortened, cut });
    })
    .get('/:run/steps/:step/excerpts/:name', (context) => json(context, excerptOf(fileOf(context))))
    .get('/:run/steps/:step/files/:name', (context) =>
      context.body(Readable.toWeb(createReadStream(fileOf(context))) as ReadableStream, 200, {
        'Content-Type': 'text/plain; charset=utf-8',
        'Content-Disposition': 'attachment',
      }),
    );
  return root;
}
