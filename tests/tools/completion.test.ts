// The real bash, zsh and fish.

import { quote } from 'shlex';
import { expect, it } from 'vitest';
import { HATS, project } from '../support/project.js';

/** Each prints what its shell is offered at the end of `line`. */
const ASK = {
  bash: (line) =>
    `eval "$(hats completion bash)"; COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _hats; echo \${COMPREPLY[@]}`,
  zsh: (line) =>
    `compdef() { :; }; compadd() { echo \${(P)2}; }; eval "$(hats completion zsh)"; words=(${line}); CURRENT=$#words; _hats`,
  fish: (line) => `hats completion fish | source; echo (complete -C '${line}')`,
};

it.each(Object.keys(ASK))('%s completes commands, flags and their values', (shell) => {
  const app = project();
  app.install('hats', `exec node ${quote(HATS)} "$@"`);
  const offered = (line) => app.sh(`${shell} -c ${quote(ASK[shell](line))}`);
  const lines = ['hats rew', 'hats queue ret', 'hats run --max-co', 'hats run -c feat', 'hats run --format sar'];
  expect(lines.map(offered)).toEqual(['rewind', 'retry', '--max-cost', 'feature', 'sarif']);
});

it('names the shells that it knows', async () =>
  expect((await project().hats(['completion', 'csh'], 1)).stderr).toContain('bash, zsh, fish'));
