// A label is a maintainer's word that an issue may be worked on. It vouches only for the text as it was then.
import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { type Call, jsonIn } from './forge.js';
import { authorOf, isFromInsider } from './issue.js';

const QUERY = `query LabelledIssues($owner: String!, $name: String!, $label: String!, $endCursor: String) {
  repository(owner: $owner, name: $name) {
    issues(first: 50, after: $endCursor, states: OPEN, labels: [$label]) {
      pageInfo { hasNextPage endCursor }
      nodes {
        number authorAssociation author { login }
        userContentEdits(first: 100) { nodes { editedAt editor { login } } }
        timelineItems(last: 100, itemTypes: [LABELED_EVENT, RENAMED_TITLE_EVENT]) {
          nodes { __typename ... on LabeledEvent { createdAt label { name } } ... on RenamedTitleEvent { createdAt actor { login } } }
        }
      }
    }
  }
}`;

const nodesOf = (connection: unknown) => asList(asObject(connection).nodes).map(asObject);

/** The open issues with a label, oldest first. */
export async function labelledIssues(call: Call, label: string): Promise<{ number: number; editedBy?: string }[]> {
  const fields = ['-F', 'owner={owner}', '-F', 'name={repo}', '-f', `label=${label}`, '-f', `query=${QUERY}`];
  const lines = await call('api', 'graphql', '--paginate', ...fields, '--jq', '.data.repository.issues.nodes[]');
  const issues = lines.split('\n').filter(Boolean).map(jsonIn).map(asObject);
  return issues.map((issue) => ({ number: asNumber(issue.number) ?? 0, editedBy: outsiderOf(issue, label) }));
}

/** Of outsiders, only an issue's author can edit it. */
function outsiderOf(issue: JsonObject, label: string): string | undefined {
  if (isFromInsider(issue)) return undefined;
  const [author, events] = [authorOf(issue), nodesOf(issue.timelineItems)];
  const labelled = events.findLast((event) => asText(asObject(event.label).name).toLowerCase() === label.toLowerCase());
  const edits = [
    ...nodesOf(issue.userContentEdits).map(({ editedAt, editor }) => ({ at: editedAt, by: editor })),
    ...events.flatMap(({ __typename, createdAt, actor }) =>
      __typename === 'RenamedTitleEvent' ? { at: createdAt, by: actor } : [],
    ),
  ];
  const isLate = edits.some(
    ({ at, by }) => asText(asObject(by).login) === author && asText(at) >= asText(labelled?.createdAt),
  );
  return isLate ? author || 'a deleted account' : undefined;
}
