import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { resume } from '../../src/index.js';
import { runOptions, started } from '../support/in-process.js';
import { webhook } from '../support/webhook.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

it('no command of a new or a resumed run gets the variable, and the URL is masked if an agent learns it', async () => {
  const hook = await webhook();
  const prompts = [];
  const saying = (reply) => (call) => {
    prompts.push(call.prompt);
    return reply;
  };
  const options = runOptions({
    loop: { max_iterations: 1, prompt: 'The command says: {{ commands.probe }}' },
    commands: [{ name: 'probe', run: 'echo "hook=[$HOOK]"' }],
    notify: { webhook: '$HOOK' },
    env: { HOOK: hook.url },
    replies: { [COORDINATOR]: [saying('Not yet.'), saying(`I found ${hook.url}\n${PROMISE}`)] },
  });
  await (await started(options)).done;
  const { cwd, env, agent } = options;
  const resumed = await started({ cwd, env, agent, maxIterations: 2 }, resume);
  await resumed.done;

  expect(prompts).toEqual([expect.stringContaining('hook=[]'), expect.stringContaining('hook=[]')]);
  const journal = readFileSync(join(cwd, '.agent/runs', resumed.id, 'journal.jsonl'), 'utf8');
  expect(journal).toContain('I found [masked:WEBHOOK_SECRET]');
  expect(journal).not.toContain(hook.url);
});
