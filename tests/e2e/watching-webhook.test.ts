import { describe, expect, it } from 'vitest';
import { project, runCommandsInProcess } from '../support/project.js';
import { SECRET, webhook } from '../support/webhook.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

describe('a webhook’s URL', () => {
  it.each(['the preset', 'a variable'])('from %s works after a resume, and shows nowhere', async (source) => {
    const hook = await webhook((response) => response.writeHead(500).end());
    const app = project({
      notify: { webhook: source === 'a variable' ? '$HOOK' : hook.url },
      replies: { [COORDINATOR]: ['Thinking.', PROMISE] },
    });
    const options = { env: { HOOK: hook.url } };
    const results = [
      await app.hats(['run', '--dry-run'], 0, options),
      await app.hats(['run', '--json', '--max-iterations', '1'], 2, options),
      await app.hats(['resume', '--max-iterations', '5'], 0, options),
      await app.hats(['log', '--json'], 0, options),
      await app.hats(['status', '--json'], 0, options),
    ];
    expect(hook.notices.map(({ outcome }) => outcome)).toEqual(['max_iterations', 'complete']);
    expect(results[2].stderr).toContain('the webhook answered 500');
    expect(JSON.stringify(results) + app.sh('find .agent -type f -exec cat {} +')).not.toContain(SECRET);
  });
});
