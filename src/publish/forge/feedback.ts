// What a pull request on GitHub has been told: by its checks, and by the repository's own people.
import { printable } from '../../base/escapes.js';
import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import { lastBytes, paragraphs } from '../../base/text.js';
import { type Call, jsonIn, numberOf } from './forge.js';
import { authorOf, isFromInsider } from './issue.js';

export interface Feedback {
  /** The same for as long as there is nothing new in it. */
  id: string;
  text: string;
}

const LOG_BYTES = 12 * KB;
const FAILED = ['FAILURE', 'ERROR', 'TIMED_OUT', 'STARTUP_FAILURE'];

export async function isOpen(call: Call, url: string): Promise<boolean> {
  const { state } = asObject(jsonIn(await call('pr', 'view', numberOf(url), '--json', 'state')));
  return state !== 'CLOSED' && state !== 'MERGED';
}

export async function feedbackOn(call: Call, url: string): Promise<Feedback[]> {
  const number = numberOf(url);
  const request = asObject(
    jsonIn(await call('pr', 'view', number, '--json', 'author,reviews,comments,statusCheckRollup')),
  );
  const lines = await call('api', `repos/{owner}/{repo}/pulls/${number}/comments`, '--paginate', '--jq', '.[]');
  const onLines = lines.split('\n').filter(Boolean).flatMap(jsonIn).map(asObject).filter(isFromInsider);

  const reviews = asList(request.reviews)
    .map(asObject)
    .filter(({ state }) => !['APPROVED', 'DISMISSED', 'PENDING'].includes(asText(state)));
  const remarks = [...reviews, ...asList(request.comments).map(asObject)].filter(
    (remark) => isFromInsider(remark) && asText(remark.body).trim(),
  );
  const failed = asList(request.statusCheckRollup)
    .map(asObject)
    .filter((check) => FAILED.includes(asText(check.conclusion ?? check.state)));
  return [
    ...(await Promise.all(failed.map((check) => failedCheck(call, check)))),
    ...remarks.map((remark) => ({
      id: idOf(remark),
      text: `### ${authorOf(remark)} wrote\n${asText(remark.body).trim()}`,
    })),
    ...openThreads(onLines, authorOf(request)),
  ];
}

const idOf = ({ id, body, createdAt, submittedAt }: JsonObject) => String(id || createdAt || submittedAt || body);

/** A thread is answered when the request's author has had the last word in somebody else's. */
function openThreads(comments: JsonObject[], author: string): Feedback[] {
  const threads = new Map<unknown, JsonObject[]>();
  for (const comment of comments) {
    const root = comment.in_reply_to_id ?? comment.id;
    threads.set(root, [...(threads.get(root) ?? []), comment]);
  }
  return [...threads.values()].flatMap((thread) => {
    const [first = {}, last = {}] = [thread[0], thread.at(-1)];
    if (authorOf(last) === author && authorOf(first) !== author) return [];
    const line = asNumber(first.line) ?? asNumber(first.original_line);
    const words = thread.map((comment) => `${authorOf(comment)}: ${asText(comment.body).trim()}`);
    return [{ id: idOf(last), text: paragraphs(`### On ${asText(first.path)}${line ? `:${line}` : ''}`, ...words) }];
  });
}

async function failedCheck(call: Call, check: JsonObject): Promise<Feedback> {
  const [name, url] = [asText(check.name ?? check.context), asText(check.detailsUrl ?? check.targetUrl)];
  const [, run, job] = /\/actions\/runs\/(\d+)(?:\/jobs?\/(\d+))?/.exec(url) ?? [];
  // Logs expire, and other services keep their own.
  const log = run && (await call('run', 'view', run, '--log-failed').catch(() => ''));
  const text = log ? lastBytes(printable(log), LOG_BYTES).trim() : `Its log could not be read. ${url}`;
  return {
    id: `${name} ${job ?? url} ${asText(check.completedAt ?? check.startedAt)}`,
    text: `### The check "${name}" failed\n${text}`,
  };
}
