import { HatsError } from '../../base/errors.js';
import { asList, asObject, asText, type JsonObject } from '../../base/json.js';
import { paragraphs } from '../../base/text.js';
import { type Call, jsonIn } from './forge.js';

export interface Issue {
  /** As a pull request names it. */
  reference: string;
  title: string;
  text: string;
  open: boolean;
  /** How many comments are left out. */
  ignored: number;
}

/** Anybody can comment on a public repository, and an agent would do as they say. */
export const isFromInsider = (comment: JsonObject) =>
  ['OWNER', 'MEMBER', 'COLLABORATOR'].includes(asText(comment.authorAssociation ?? comment.author_association)) &&
  !comment.isMinimized;

export const authorOf = ({ author, user }: JsonObject) => asText(asObject(author ?? user).login);

export async function readIssue(call: Call, typed: string): Promise<Issue> {
  const [, number, repository, inUrl] =
    /^#?(\d+)$|^https?:\/\/[^/]+\/([\w.-]+\/[\w.-]+)\/issues\/(\d+)(?:[/#?].*)?$/.exec(typed) ?? [];
  if (!number && !inUrl) throw new HatsError(`--issue takes an issue's number or URL, not "${typed}".`);
  const issue = asObject(
    jsonIn(await call('issue', 'view', number ?? typed, '--json', 'number,title,body,state,url,comments')),
  );
  const comments = asList(issue.comments).map(asObject);
  const counted = comments.filter(isFromInsider);
  const title = asText(issue.title);
  return {
    reference: `${repository ?? ''}#${number ?? inUrl}`,
    title,
    text: paragraphs(
      `### ${title}`,
      asText(issue.body).trim(),
      ...counted.map((comment) => `### Comment by ${authorOf(comment)}\n${asText(comment.body).trim()}`),
    ),
    open: issue.state !== 'CLOSED',
    ignored: comments.length - counted.length,
  };
}
