/** Gives the project's user a git identity, as hats will find it. */
export function named(app) {
  app.write('../.gitconfig', '[user]\nname = Tester\nemail = tester@example.com\n');
  return { ...app, subjects: (range = 'HEAD') => app.git('log', '--format=%s', range).split('\n') };
}

export const hook = (app, name, script) => app.write(`.git/hooks/${name}`, `#!/bin/sh\n${script}\n`, 0o755);
