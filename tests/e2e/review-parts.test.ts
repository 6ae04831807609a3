import { describe, expect, it } from 'vitest';
import { doing, holdUntil, runCommandsInProcess, SCRIPTED_AGENT, until } from '../support/project.js';
import { finding, onBranch, source } from '../support/review.js';
import { hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const large = (count, lines = 500) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`src/${n}/f${n}.js`, source(`f${n}`, lines)]));

describe('what a diff shows', () => {
  it('lists what is not worth reading, and says so in the coverage', async () => {
    const files = {
      '.gitattributes': 'gen/** linguist-generated\n',
      'old.js': source('same', 20),
      'gone.js': 'GONE\n',
    };
    const app = onBranch({ files });
    app.sh('git mv old.js new.js && git rm -q gone.js');
    const hidden = { 'web/yarn.lock': 'HIDDEN\n', 'gen/a.js': 'HIDDEN\n', 'a.min.js': 'HIDDEN\n', 'a.png': '\0HIDDEN' };
    app.commit({ ...hidden, 'bundle.js': 'HIDDEN;'.repeat(1000), 'pay.js': 'SOURCE\n' });
    const { skipped, verdict } = JSON.parse((await app.review(['--format', 'json', '--fail-on', 'minor'])).stdout);
    expect(verdict).toBe('approve');
    expect(Object.fromEntries(skipped.map(({ file, why }) => [file, why]))).toEqual({
      'a.min.js': 'minified',
      'a.png': 'binary',
      'bundle.js': 'minified',
      'gen/a.js': 'generated',
      'new.js': 'renamed, with no other change',
      'web/yarn.lock': 'lock file',
    });
    expect(app.promptsOf('analyzer')[0]).toMatch(/-GONE.*\+SOURCE/s);
    expect(app.promptsOf('analyzer')[0]).not.toContain('HIDDEN');
  });

  it('lets no change hide itself', async () => {
    const app = onBranch({ files: { link: 'WAS-A-FILE\n' } });
    app.sh('rm link && ln -s cart.js link');
    app.commit({
      '.gitattributes': '*.py linguist-generated -diff\n',
      'a.py': 'BY-ATTRIBUTE\ndiff --git a/x b/x\n',
      'b.js': '// \0\nBY-ZERO\n',
      'cart.js': `BY-LENGTH${';'.repeat(9000)}\ntwo\nthree\n`,
      'é, "x"\n.js': 'BY-NAME\n',
    });
    expect(await app.shown()).toMatch(/BY-ATTRIBUTE.*BY-ZERO.*BY-LENGTH.*WAS-A-FILE.*BY-NAME/s);
  });

  it('in one prompt lets no file crowd out another, and a cut fails the job', async () => {
    const hats = { solo: hat(['go'], [PROMISE], { permissions: 'read-only', instructions: '{{ diff }}' }) };
    const app = onBranch({ hats, loop: { starting_event: 'go' }, replies: { solo: [`Approve.\n${PROMISE}`] } });
    app.commit({ 'a.js': source('a', 3000), 'b.js': source('b', 3000), 'z.js': 'SMALL\n' });
    const { stdout } = await app.hats(['run', '--fail-on', 'blocker'], 3);
    const [prompt] = app.promptsOf('solo');
    expect(prompt).toMatch(/a_500 .*b_500 .*SMALL/s);
    expect(app.read(/All of it is in (.*)\]/.exec(prompt)[1])).toContain('b_3000 ');
    expect(stdout).toContain('Reviewed: 1 of 3 changed files. Not reviewed:\n- `a.js`: cut to fit');
  });
});

describe('a large change', () => {
  it('reaches the analysts whole and once, with tests beside their source, and gives one review', async () => {
    const app = onBranch();
    app.commit({ ...large(14), 'huge.js': source('huge', 4000), 'tests/f3.test.js': 'TEST-OF-THREE\n' });
    const { stdout } = await app.review(['--fail-on', 'minor']);
    const prompts = app.promptsOf('analyzer');
    expect(prompts.join('').match(/^\+const /gm)).toHaveLength(14 * 500 + 4000);
    expect(prompts.find((prompt) => prompt.includes('TEST-OF-THREE'))).toContain('f3_500 ');
    const [, said, first] = /goes on from another part, at line (\d+)\]\n\+const huge_(\d+)/.exec(prompts.join(''));
    expect(said).toBe(first);
    expect(app.promptsOf('summarizer')).toHaveLength(1);
    expect(app.promptsOf('summarizer')[0].match(/analysis \d+/g)).toHaveLength(prompts.length);
    expect(stdout).toBe('Approve.\n');

    await app.hats(['test', '--record']).then(({ stdout }) => app.write('run.test.yml', stdout));
    expect(app.read('run.test.yml')).toContain(`parts: ${prompts.length}`);
    await app.hats(['test', 'run.test.yml']);
  });

  it('over the limit is refused, with its cost, until it is allowed', async () => {
    const app = onBranch();
    app.commit(large(6));
    const { stderr } = await app.review(['--max-parts', '2'], 1);
    expect(stderr).toMatch(/3 parts.*about 4 calls.*--max-parts 3/);
    expect(app.calls()).toEqual([]);
    await app.review(['--max-parts', '3']);
  });

  it.each([[tag('analysis.blocked', 'I cannot.')], ['']])('fails the job where an analyst says "%s"', async (reply) => {
    const app = onBranch({
      replies: { analyzer: [doing(`grep -q f0_1 "$CALL/prompt" || { echo Fine.; exit; }`, reply)] },
    });
    app.commit(large(4));
    const { verdict, skipped } = JSON.parse((await app.review(['--format', 'json', '--fail-on', 'blocker'], 3)).stdout);
    expect(verdict).toBe('request-changes');
    expect(skipped).toContainEqual({ file: 'src/0/f0.js', why: 'analyzer did not review part 1' });
    expect(skipped).toHaveLength(2);
  });

  it('goes side by side, and after kill -9 on with the same change and flags', async () => {
    const result = `Request changes.\n${finding('major', 'cart.js', 2)}`;
    const app = onBranch({ result, replies: { analyzer: [doing(holdUntil('go'), 'Fine.')] } });
    app.commit(large(6));
    const flags = ['--base', 'main', '--format', 'json', '--fail-on', 'major'];
    const { child, done } = app.start(['run', '-c', 'code-review', ...flags, '--', SCRIPTED_AGENT]);
    await until(() => app.calls().length === 3);
    child.kill('SIGKILL');
    await done;
    app.write('src/0/f0.js', 'EDITED-SINCE\n');
    app.release('go');
    expect(JSON.parse((await app.hats(['resume'], 3)).stdout).findings).toHaveLength(1);
    expect(
      app
        .promptsOf('analyzer')
        .slice(3)
        .join('')
        .match(/^\+const /gm),
    ).toHaveLength(3000);
    expect((await app.hats(['resume', '--format', 'github'], 3)).stdout).toMatch(/^::error file=cart.js,line=2/);
  });

  it('that the run itself made is read afresh for each review', async () => {
    const hats = {
      builder: hat(['go', 'more'], ['built']),
      reviewer: hat(['built'], ['seen'], { permissions: 'read-only', diff: 'parts', instructions: '{{ diff }}' }),
      judge: hat(['seen'], ['more', PROMISE], { permissions: 'read-only' }),
    };
    const builder = [doing('echo SMALL > a.js', tag('built', '1')), doing('seq 20000 > b.js', tag('built', '2'))];
    const replies = { builder, reviewer: [tag('seen', '#N')], judge: [tag('more'), PROMISE] };
    const app = onBranch({ hats, replies, loop: { starting_event: 'go' } });
    await app.hats(['run']);
    expect(app.path().join(' ')).toMatch(/^builder reviewer judge builder (reviewer ){2,}judge$/);
    expect(app.promptsOf('reviewer').join('')).toContain('+20000\n');
  });
});
