import { once } from 'node:events';
import { createServer } from 'node:http';
import { quote } from 'shlex';
import { onTestFinished } from 'vitest';
import { project, ROOT } from '../support/project.js';
import { hat, PROMISE } from '../support/words.js';

/** A scripted agent that runs `script` and promises. What it prints is in `app.said()`. */
export function boxed(script, { permissions, command = 'sh', files = {}, ...more } = {}) {
  const agent = `cat >/dev/null; { ${script}\n} >&2; echo '<event topic="went"/>'; echo ${PROMISE}`;
  const app = project({
    git: true,
    loop: { starting_event: 'go', max_iterations: 1, ...more.limits },
    cli: { backend: 'custom', command, args: ['-c', agent], prompt_mode: 'stdin', timeout: more.timeout },
    hats: { a: hat('go', ['went', PROMISE], { permissions }) },
    files: {
      '../.gitconfig': '[user]\nname = test\nemail = test@example.com\n[safe]\ndirectory = *\n',
      'kept.txt': 'kept',
      ...files,
    },
    ...more.preset,
  });
  // Under a CLI's name, a shell gets what that CLI would.
  app.install('claude', 'exec sh "$@"');
  const said = (name = 'stderr.log') =>
    app.has(app.runFile(`steps/1/${name}`)) ? app.read(app.runFile(`steps/1/${name}`)) : '';
  const notices = () => app.records().flatMap(({ type, text }) => (type === 'notice' ? text : []));
  return Object.assign(app, { said, notices });
}

/** Where the tests run as root, hands the project and a copy of the build to nobody. */
export function asOrdinaryUser(app) {
  if (process.getuid() !== 0) return;
  const [node, hats] = [`${app.outside}/bin/node`, `${app.outside}/hats/dist/cli/hats.cjs`];
  const shipped = ['dist', 'presets', 'package.json'].map((name) => quote(`${ROOT}/${name}`)).join(' ');
  app.sh(
    `cd ..; mkdir hats; cp -r ${shipped} hats; rm bin/node; chown -R 65534:65534 .; cp ${quote(process.execPath)} bin/node`,
  );
  app.runner = { node, hats, uid: 65534, gid: 65534 };
}

/** A server on loopback. `paths` has what it was asked for. */
export async function server(answer = (_request) => 'REACHED') {
  const paths = [];
  const listener = createServer((request, response) => {
    paths.push(request.url);
    response.end(answer(request));
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => listener.close().closeAllConnections());
  return { host: `127.0.0.1:${listener.address().port}`, paths };
}
