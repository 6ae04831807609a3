// Lists the GitHub issues that have a label. With the label, a maintainer approves an issue for an agent to work on.
// That approval covers only the text that the issue had at the time.
import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { type ForgeCall, parseForgeJson } from './forge.js';
import { getAuthor, isFromMaintainer } from './issue.js';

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

const listNodes = (connection: unknown) => asList(asObject(connection).nodes).map(asObject);

/** Lists the open issues with `label`, oldest first. `editedBy` names an outsider who has edited one since it was labelled. */
export async function listLabelledIssues(
  call: ForgeCall,
  label: string,
): Promise<{ number: number; editedBy?: string }[]> {
  const fields = ['-F', 'owner={owner}', '-F', 'name={repo}', '-f', `label=${label}`, '-f', `query=${QUERY}`];
  const output = await call('api', 'graphql', '--paginate', ...fields, '--jq', '.data.repository.issues.nodes[]');
  const issues = output.split('\n').filter(Boolean).map(parseForgeJson).map(asObject);
  return issues.map((issue) => ({ number: asNumber(issue.number) ?? 0, editedBy: findUnapprovedEditor(issue, label) }));
}

/** An outsider is anybody but a maintainer. The only outsider who can edit an issue is its author. */
function findUnapprovedEditor(issue: JsonObject, label: string): string | undefined {
  if (isFromMaintainer(issue)) return undefined;
  const author = getAuthor(issue);
  const events = listNodes(issue.timelineItems);
  const labelEvent = events.findLast(
    (event) => asText(asObject(event.label).name).toLowerCase() === label.toLowerCase(),
  );
  // If the label's event is not among those fetched, this is empty, and every edit by the author counts as later.
  const labelledAt = asText(labelEvent?.createdAt);

  const bodyEdits = listNodes(issue.userContentEdits).map(({ editedAt, editor }) => ({ time: editedAt, editor }));
  const titleEdits = events
    .filter(({ __typename }) => __typename === 'RenamedTitleEvent')
    .map(({ createdAt, actor }) => ({ time: createdAt, editor: actor }));
  // The times are in ISO 8601, so they compare as text.
  const hasEditedSince = [...bodyEdits, ...titleEdits].some(
    ({ time, editor }) => asText(asObject(editor).login) === author && asText(time) >= labelledAt,
  );
  if (!hasEditedSince) return undefined;
  return author || 'a deleted account';
}
