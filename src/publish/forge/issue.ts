// Reads a GitHub issue, with the comments that can be trusted.
import { HatsError } from '../../base/errors.js';
import { asList, asObject, asText, type JsonObject } from '../../base/json.js';
import { joinParagraphs } from '../../base/text.js';
import { type ForgeCall, parseForgeJson } from './forge.js';

export interface Issue {
  /** How a pull request refers to the issue: `#7`, or `owner/name#7`. */
  reference: string;
  title: string;
  text: string;
  open: boolean;
  /** How many comments were left out, because they are hidden or their authors are not maintainers. */
  ignoredComments: number;
}

const MAINTAINER_ROLES = ['OWNER', 'MEMBER', 'COLLABORATOR'];
const ISSUE_NUMBER = /^#?(\d+)$/;
const ISSUE_URL = /^https?:\/\/[^/]+\/([\w.-]+\/[\w.-]+)\/issues\/(\d+)(?:[/#?].*)?$/;

/**
 * Whether a maintainer wrote the post, and nobody has hidden it. Anybody can comment on a public repository, and an
 * agent would do as they say. GitHub's GraphQL and REST APIs spell the field differently.
 */
export function isFromMaintainer(post: JsonObject): boolean {
  const role = asText(post.authorAssociation ?? post.author_association);
  return MAINTAINER_ROLES.includes(role) && !post.isMinimized;
}

/** Returns the login of a post's author, in the answer of either API. */
export const getAuthor = ({ author, user }: JsonObject) => asText(asObject(author ?? user).login);

/** Returns the argument that selects the issue for `gh`, and the reference to it. */
function parseIssueArgument(numberOrUrl: string): { selector: string; reference: string } {
  const [, number] = ISSUE_NUMBER.exec(numberOrUrl) ?? [];
  if (number) return { selector: number, reference: `#${number}` };
  const [, repository, numberInUrl] = ISSUE_URL.exec(numberOrUrl) ?? [];
  if (repository) return { selector: numberOrUrl, reference: `${repository}#${numberInUrl}` };
  throw new HatsError(`--issue takes an issue's number or URL, not "${numberOrUrl}".`);
}

export async function readIssue(call: ForgeCall, numberOrUrl: string): Promise<Issue> {
  const { selector, reference } = parseIssueArgument(numberOrUrl);
  const output = await call('issue', 'view', selector, '--json', 'number,title,body,state,url,comments');
  const issue = asObject(parseForgeJson(output));
  const comments = asList(issue.comments).map(asObject);
  const trustedComments = comments.filter(isFromMaintainer);
  const title = asText(issue.title);
  return {
    reference,
    title,
    text: joinParagraphs(
      `### ${title}`,
      asText(issue.body).trim(),
      ...trustedComments.map((comment) => `### Comment by ${getAuthor(comment)}\n${asText(comment.body).trim()}`),
    ),
    open: issue.state !== 'CLOSED',
    ignoredComments: comments.length - trustedComments.length,
  };
}
