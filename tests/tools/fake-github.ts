// As much of GitHub as `gh` and `git` need, on loopback. They reach it as their proxy for github.localhost.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

const SITE = 'http://github.localhost/o/r';
const page = (nodes) => ({ nodes, totalCount: nodes.length, pageInfo: { hasNextPage: false } });

function graphql(hub, { query, variables }) {
  const [request] = hub.requests;
  const operation = /(?:query|mutation) (\w+)/.exec(query)?.[1];
  const own = hub.requests.filter(
    ({ headRefName }) => headRefName === (variables?.headRefName ?? variables?.headBranch),
  );
  const rollup = { nodes: [{ commit: { statusCheckRollup: { contexts: page(hub.checks) } } }] };
  const answers = {
    RepositoryInfo: () => ({
      repository: {
        id: 'R',
        name: 'r',
        owner: { login: 'o' },
        viewerPermission: 'WRITE',
        defaultBranchRef: { name: 'main' },
      },
    }),
    PullRequestList: () => ({ repository: { pullRequests: page(own) } }),
    PullRequestForBranch: () => ({ repository: { pullRequests: page(own) } }),
    PullRequestByNumber: () => ({
      repository: {
        pullRequest: { ...request, reviews: page(hub.reviews), comments: page([]), statusCheckRollup: rollup },
      },
    }),
    IssueByNumber: () => ({
      repository: { hasIssuesEnabled: true, issue: { ...hub.issue, comments: page(hub.issue.comments) } },
    }),
    LabelledIssues: () => ({ repository: { issues: page(hub.labelled) } }),
    CommentsForIssue: () => ({ node: { comments: page(hub.issue.comments) } }),
    PullRequestCreate() {
      const { draft, ...input } = variables.input;
      const number = 8 + hub.requests.length;
      hub.requests.push({
        ...input,
        id: 'P',
        number,
        url: `${SITE}/pull/${number}`,
        state: 'OPEN',
        isDraft: draft,
        author: { id: 'U', login: 'runner' },
      });
      return { createPullRequest: { pullRequest: { id: 'P', url: hub.requests.at(-1).url } } };
    },
    PullRequestReadyForReview() {
      request.isDraft = false;
      return { markPullRequestReadyForReview: { pullRequest: { id: 'P' } } };
    },
  };
  return answers[operation]
    ? { data: answers[operation]() }
    : { errors: [{ message: `The fake lacks ${operation}.` }] };
}

async function serveGit(root, request, { pathname, search }, body, response) {
  const env = {
    PATH: '/usr/bin:/bin',
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: '1',
    REMOTE_USER: 'runner',
    REQUEST_METHOD: request.method,
    PATH_INFO: pathname,
    QUERY_STRING: search.slice(1),
    CONTENT_TYPE: request.headers['content-type'],
    HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
  };
  const backend = spawn('git', ['http-backend'], { env });
  backend.stdin.on('error', () => {}).end(body);
  const output = await buffer(backend.stdout);
  const end = output.indexOf('\r\n\r\n');
  response.setHeader(
    'content-type',
    /content-type: (.*)/i.exec(output.toString('latin1', 0, end))?.[1] ?? 'text/plain',
  );
  response.end(output.subarray(end + 4));
}

/** Makes it the project's `origin`. A test sets what it holds, and reads `requests`. */
export async function fakeGitHub(app) {
  const hub = {
    requests: [],
    reviews: [],
    lineComments: [],
    checks: [],
    labelled: [],
    issue: { comments: [] },
    loggedIn: true,
    afterCreate() {},
  };
  const server = createServer(async (request, response) => {
    const [url, body] = [new URL(request.url), await buffer(request).catch(() => undefined)];
    if (!body) return;
    if (url.hostname === 'github.localhost') return serveGit(app.outside, request, url, body, response);
    const send = (status, data) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(data));
    if (!hub.loggedIn) return send(401, { message: 'Bad credentials' });
    if (url.pathname === '/graphql') {
      const answer = graphql(hub, JSON.parse(body.toString()));
      if (answer.data?.createPullRequest) hub.afterCreate();
      return send(200, answer);
    }
    if (url.pathname === '/repos/o/r/pulls/8/comments') return send(200, hub.lineComments);
    if (url.pathname === '/repos/o/r/pulls/8')
      return send(200, Object.assign(hub.requests[0], JSON.parse(body.toString())));
    return send(404, { message: 'Not Found' });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  const proxy = `http://127.0.0.1:${server.address().port}`;
  Object.assign(app.env, {
    GH_HOST: 'github.localhost',
    GH_TOKEN: 'dummy',
    HTTP_PROXY: proxy,
    HTTPS_PROXY: proxy,
    http_proxy: proxy,
  });
  app.sh(`git clone -q --bare . ../o/r.git; git remote add origin ${SITE}.git`);
  return Object.assign(hub, { git: (...args) => app.git('-C', '../o/r.git', ...args) });
}
