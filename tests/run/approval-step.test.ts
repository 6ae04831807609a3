import { expect, it } from 'vitest';
import { nextRecord, runOptions, started } from '../support/in-process.js';
import { hat, tag } from '../support/words.js';

it('an answer that names a step does not go to a later approval', async () => {
  const running = await started(
    runOptions({
      loop: { starting_event: 'go' },
      hats: { builder: hat(['go'], ['built']) },
      gates: { built: { approve: 'human' } },
      replies: { builder: [tag('built')] },
    }),
  );
  const first = await nextRecord(running, 'approval.requested');
  const again = nextRecord(running, 'approval.requested');
  await running.send({ type: 'reject', reason: 'No.', step: first.step });
  const second = await again;

  await expect(running.send({ type: 'approve', step: first.step })).rejects.toThrow();
  expect(running.status().steps).toMatchObject([{ step: second.step, waitsFor: 'approval' }]);
  await running.send({ type: 'approve', step: second.step });
  expect((await running.done).outcome).toBe('complete');
});
