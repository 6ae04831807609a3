// An agent’s output is masked as it is read. A message reaches the journal another way, so only the loop masks it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { nextRecord, runOptions, started } from '../support/in-process.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

const SECRET = 'made-up-value-0123456789';

it('masks a secret in a message from the user, in the journal and for listeners', async () => {
  let reply: (text: string) => void;
  const replied = new Promise((resolve) => (reply = resolve));
  const options = runOptions({ env: { DEPLOY_TOKEN: SECRET }, replies: { [COORDINATOR]: [() => replied] } });
  const running = await started(options);
  const received = nextRecord(running, 'message.received');
  await running.send({ type: 'say', text: `Log in with ${SECRET}.` });
  reply(PROMISE);
  await running.done;

  const journal = readFileSync(join(options.cwd, '.agent/runs', running.id, 'journal.jsonl'), 'utf8');
  expect(journal).toContain('Log in with [masked:DEPLOY_TOKEN].');
  expect(journal).not.toContain(SECRET);
  expect(await received).toMatchObject({ text: 'Log in with [masked:DEPLOY_TOKEN].' });
});
