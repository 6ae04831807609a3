import { doing, project } from './project.js';
import { hat, PROMISE, tag } from './words.js';

export const LINT = {
  description: 'Keeps it tidy.',
  event_loop: { prompt: 'Lint.', starting_event: 'go' },
  gates: { linted: { run: 'sh {{ preset_dir }}/check.sh' } },
  hats: { linter: hat('go', ['linted'], { instructions: undefined, instructions_file: 'linter.md' }) },
};

/** A project with a collection in `../team`, which is an npm package too. */
export const withCollection = () =>
  project({
    replies: { linter: [doing('', tag('linted', '#N'))], '@coordinator': [PROMISE] },
    files: {
      '../team/lint.yml': JSON.stringify(LINT),
      '../team/linter.md': 'FIRST WORDS',
      '../team/check.sh': '. "$(dirname "$0")/lib.sh"',
      '../team/lib.sh': 'echo first >> "$OUTSIDE/checked"',
      '../team/compose.yml': 'services: {}',
      '../team/package.json': JSON.stringify({
        name: 'team',
        version: '1.0.0',
        scripts: Object.fromEntries(['prepare', 'prepack', 'install'].map((name) => [name, 'touch "$OUTSIDE/ran"'])),
      }),
    },
  });
