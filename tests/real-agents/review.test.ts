import { describe, expect, it } from 'vitest';
import { finding, source } from '../support/review.js';
import { hat, PROMISE, tag } from '../support/words.js';
import { CLIS } from './clis.js';
import { realProject } from './real-project.js';

describe.each(['claude', 'codex'])('a review by the real %s', (name) => {
  it('shows an analyst every source file of 30 commits, and gives one result', async () => {
    const app = realProject(name);
    const words = Array.from({ length: 30 }, (_, n) => `module${n}`);
    for (const word of words) {
      app.write(`src/${word.at(-1)}/${word}.js`, source(word, 150));
      app.write('package-lock.json', source(`lock_${word}`, 3000));
      app.git('add', '-A');
      app.git('commit', '-qm', word);
    }
    const review = ['run', '-c', 'builtin:code-review', '--backend', name, '--base', 'HEAD~30'];
    const parts = Number(/in (\d+) parts/.exec((await app.hats([...review, '--dry-run'])).stdout)[1]);
    const result = `Request changes.\n${finding('major', 'src/7/module7.js', 3)}`;
    const requests = await app.serve([
      ...Array(parts).fill({ text: tag('analysis.complete', 'Read it.') }),
      { text: `${tag('review.complete', result)}\n${PROMISE}` },
    ]);
    const { stdout } = await app.hats([...review, '--format', 'json', '--fail-on', 'major'], 3);

    const analysts = requests.filter((body) => body.includes('demanding code reviewer')).join('');
    for (const word of words) expect(analysts).toContain(`${word}_150 `);
    expect(requests.at(-1)).not.toContain('module7_1 ');
    expect(JSON.parse(stdout)).toMatchObject({
      findings: [{ file: 'src/7/module7.js', placed: true }],
      skipped: [{ file: 'package-lock.json' }],
    });
  });
});

describe.each(Object.keys(CLIS))('the real %s, read-only', (name) => {
  it('can read what its prompt had to cut', async () => {
    const commands = [{ name: 'long', run: 'echo THE-START; seq 30000' }];
    const reader = hat(['go'], [PROMISE], { permissions: 'read-only', commands, instructions: '{{ commands.long }}' });
    const app = realProject(name, { hats: { reader }, loop: { starting_event: 'go' } });
    const read = CLIS[name].read('PATH');
    const requests = await app.serve([{ tool: read }, { text: PROMISE }], (body) => {
      const path = /All of it is in (.*?)\]/.exec(body)?.[1];
      if (path) Object.assign(read, CLIS[name].readStart?.(path) ?? CLIS[name].read(path));
    });
    await app.hats(['run']);
    expect(requests[0]).not.toContain('THE-START');
    expect(requests.at(-1)).toContain('THE-START');
  });
});
