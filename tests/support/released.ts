// Loads what release b51357e stored. Each fixture in tests/fixtures/b51357e was recorded from that build, with a scripted agent.
//
// `files` maps paths to contents, and `redis` maps keys to their types and values. `{{root}}` stands for the folder and
// `{{host}}` for the host name. Any other placeholder stands for the digest of the text of that name in `digests`.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { project, ROOT } from './project.js';
import { writeFile } from './scratch.js';

const DIGEST_LENGTH = 24;
const DAY_MS = 86_400_000;

export const decodeContent = (content) => (content.base64 ? Buffer.from(content.base64, 'base64') : content);

/** Creates a project with the fixture's files. Times are shifted, as if the fixture had just been recorded. */
export function restoreReleased(name) {
  const app = project();
  let text = fs.readFileSync(join(ROOT, 'tests/fixtures/b51357e', `${name}.json`), 'utf8');
  text = text.replaceAll('{{root}}', app.outside).replaceAll('{{host}}', hostname());
  const { recordedAt, digests } = JSON.parse(text);
  const shiftMs = Date.now() - recordedAt;
  text = text.replace(/\b\d{13}\b/g, (time) =>
    Math.abs(time - recordedAt) < 400 * DAY_MS ? Number(time) + shiftMs : time,
  );
  for (const [placeholder, source] of Object.entries(digests))
    text = text.replaceAll(
      `{{${placeholder}}}`,
      createHash('sha256').update(source).digest('hex').slice(0, DIGEST_LENGTH),
    );

  const { files, redis } = JSON.parse(text);
  for (const [path, content] of Object.entries(files)) {
    if (path.endsWith('/')) fs.mkdirSync(join(app.outside, path), { recursive: true });
    else writeFile(join(app.outside, path), decodeContent(content));
  }
  app.write('../.gitconfig', '[user]\nname = test\nemail = test@example.com\n');
  app.install('scripted-agent', 'cat > "$OUTSIDE/prompt"; echo 1 > last.txt; echo LOOP_COMPLETE');
  return { app, redis, shiftMs };
}

/** The title, state and history codes of each job in both fixtures of jobs. */
export const RELEASED_JOBS = [
  ['Job done', 'done', 'waiting-for-worker claimed completed'],
  ['Job retried', 'queued', 'waiting-for-worker claimed run-limit retried'],
  ['Job limited', 'delayed', 'waiting-for-worker claimed usage-limit'],
  ['Job scheduled', 'delayed', 'waiting-for-time retried claimed tick-failed'],
  ['Job cut off', 'running', 'waiting-for-worker claimed'],
  ['Job queued', 'queued', 'waiting-for-worker'],
].map(([title, state, codes]) => ({
  title,
  state,
  code: codes.split(' ').at(-1),
  history: codes.split(' ').map((code) => ({ code })),
}));
