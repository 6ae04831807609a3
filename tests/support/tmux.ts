// A real terminal with a shell in it, on a tmux server of the test's own.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { HATS } from './project.js';

export const hasTmux = spawnSync('tmux', ['-V']).status === 0;

export function terminal(app, { columns = 80, rows = 24 } = {}) {
  app.install('hats', `exec node ${HATS} "$@"`);
  const env = { ...app.env, PATH: `${app.env.PATH}:${process.env.PATH}`, PS1: '$ ' };
  const server = ['-u', '-f', '/dev/null', '-S', join(app.outside, 'tmux')];
  const tmux = (...args) => execFileSync('tmux', [...server, ...args], { env, encoding: 'utf8' });
  tmux('new-session', '-d', '-x', `${columns}`, '-y', `${rows}`, '-c', app.dir, 'bash', '--norc', '--noprofile');
  onTestFinished(() => void tmux('kill-session'));

  const self = {
    /** The scrollback and the screen. */
    text: () => tmux('capture-pane', '-p', '-S', '-').trimEnd(),
    shows: (wanted) => vi.waitFor(() => expect(self.text()).toMatch(wanted), { timeout: 40_000, interval: 50 }),
    press: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', text),
    enter: (text) => self.type(`${text}\r`),
    resize: (width) => tmux('resize-window', '-x', `${width}`),
    flag: (name) => tmux('display-message', '-p', `#{${name}}`).trim(),
  };
  return self;
}
