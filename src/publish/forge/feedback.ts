// Reads the feedback on a GitHub pull request, for `hats revise`: its failed checks, and what maintainers have written.
import { toPrintable } from '../../base/escapes.js';
import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import { joinParagraphs, takeLastBytes } from '../../base/text.js';
import { type ForgeCall, getRequestNumber, parseForgeJson } from './forge.js';
import { getAuthor, isFromMaintainer } from './issue.js';

export interface Feedback {
  /** The id changes only when there is something new, so that each piece of feedback is given to one revision. */
  id: string;
  text: string;
}

const MAX_LOG_BYTES = 12 * KB;
const FAILED_CHECK_STATES = ['FAILURE', 'ERROR', 'TIMED_OUT', 'STARTUP_FAILURE'];
const IGNORED_REVIEW_STATES = ['APPROVED', 'DISMISSED', 'PENDING'];
/** Captures the ids of the workflow run and of the job. */
const ACTIONS_URL = /\/actions\/runs\/(\d+)(?:\/jobs?\/(\d+))?/;

async function viewPullRequest(call: ForgeCall, url: string, fields: string): Promise<JsonObject> {
  return asObject(parseForgeJson(await call('pr', 'view', getRequestNumber(url), '--json', fields)));
}

export async function isPullRequestOpen(call: ForgeCall, url: string): Promise<boolean> {
  const { state } = await viewPullRequest(call, url, 'state');
  return state !== 'CLOSED' && state !== 'MERGED';
}

/** Returns the failed checks, then the reviews and comments, and then the unanswered threads on lines of the diff. */
export async function readPullRequestFeedback(call: ForgeCall, url: string): Promise<Feedback[]> {
  const request = await viewPullRequest(call, url, 'author,reviews,comments,statusCheckRollup');
  const lineComments = await readLineComments(call, url);
  const failedChecks = asList(request.statusCheckRollup)
    .map(asObject)
    .filter((check) => FAILED_CHECK_STATES.includes(asText(check.conclusion ?? check.state)));
  return [
    ...(await Promise.all(failedChecks.map((check) => describeFailedCheck(call, check)))),
    ...listGeneralComments(request),
    ...listUnansweredThreads(lineComments, getAuthor(request)),
  ];
}

async function readLineComments(call: ForgeCall, url: string): Promise<JsonObject[]> {
  const endpoint = `repos/{owner}/{repo}/pulls/${getRequestNumber(url)}/comments`;
  const output = await call('api', endpoint, '--paginate', '--jq', '.[]');
  return output.split('\n').filter(Boolean).flatMap(parseForgeJson).map(asObject).filter(isFromMaintainer);
}

const getCommentId = ({ id, body, createdAt, submittedAt }: JsonObject) =>
  String(id || createdAt || submittedAt || body);
const getCommentText = ({ body }: JsonObject) => asText(body).trim();

/** Lists the maintainers' reviews and comments that are about the whole pull request. */
function listGeneralComments(request: JsonObject): Feedback[] {
  const reviews = asList(request.reviews)
    .map(asObject)
    .filter(({ state }) => !IGNORED_REVIEW_STATES.includes(asText(state)));
  return [...reviews, ...asList(request.comments).map(asObject)]
    .filter((comment) => isFromMaintainer(comment) && getCommentText(comment) !== '')
    .map((comment) => ({
      id: getCommentId(comment),
      text: `### ${getAuthor(comment)} wrote\n${getCommentText(comment)}`,
    }));
}

/** A thread counts as answered if somebody else began it, and the request's author wrote its last comment. */
function listUnansweredThreads(comments: JsonObject[], requestAuthor: string): Feedback[] {
  const threads = new Map<unknown, JsonObject[]>();
  for (const comment of comments) {
    const threadId = comment.in_reply_to_id ?? comment.id;
    threads.set(threadId, [...(threads.get(threadId) ?? []), comment]);
  }
  return [...threads.values()].flatMap((thread) => {
    const first = thread[0] ?? {};
    const last = thread.at(-1) ?? {};
    if (getAuthor(last) === requestAuthor && getAuthor(first) !== requestAuthor) return [];
    // A comment on a line that has since changed has only `original_line`.
    const line = asNumber(first.line) ?? asNumber(first.original_line);
    const location = line ? `${asText(first.path)}:${line}` : asText(first.path);
    const messages = thread.map((comment) => `${getAuthor(comment)}: ${getCommentText(comment)}`);
    return [{ id: getCommentId(last), text: joinParagraphs(`### On ${location}`, ...messages) }];
  });
}

/** `check` is either a check run or a commit status, which have different field names. */
async function describeFailedCheck(call: ForgeCall, check: JsonObject): Promise<Feedback> {
  const name = asText(check.name ?? check.context);
  const url = asText(check.detailsUrl ?? check.targetUrl);
  const [, runId, jobId] = ACTIONS_URL.exec(url) ?? [];
  // There may be no log: those of GitHub Actions expire, and other CI services keep their own.
  const log = runId ? await call('run', 'view', runId, '--log-failed').catch(() => '') : '';
  const details = log ? takeLastBytes(toPrintable(log), MAX_LOG_BYTES).trim() : `Its log could not be read. ${url}`;
  return {
    id: `${name} ${jobId ?? url} ${asText(check.completedAt ?? check.startedAt)}`,
    text: `### The check "${name}" failed\n${details}`,
  };
}
