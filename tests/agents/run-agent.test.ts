import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { chooseGracePeriod } from '../../src/agents/outcome/grace-period.js';
import { toPrintable } from '../../src/base/escapes.js';
import { callStandIn, capturePath } from './support.js';

vi.mock('../../src/agents/outcome/grace-period.js', async (importOriginal) => {
  const real = await importOriginal();
  return { chooseGracePeriod: vi.fn(real.chooseGracePeriod) };
});

/** Makes every grace period 100 times shorter, for the current test. */
async function shortenGracePeriods() {
  const real = await vi.importActual('../../src/agents/outcome/grace-period.js');
  chooseGracePeriod.mockImplementation((transcript) => {
    const seconds = real.chooseGracePeriod(transcript);
    return seconds === undefined ? undefined : seconds / 100;
  });
  onTestFinished(() => chooseGracePeriod.mockReset());
}

const printCapture = (cli, file) => `cat '${capturePath(cli, file)}'`;
/** Longer than any test may take. */
const HANG = 'exec sleep 300';

describe('a call to an agent', () => {
  it('keeps the answer of a CLI that hangs after its final record', async () => {
    await shortenGracePeriods();
    const result = await callStandIn('claude', `${printCapture('claude', 'text.jsonl')}; ${HANG}`, { timeout: 300 });
    expect(result).toMatchObject({ status: 'ok', messages: ['Hello from the mock.'], usage: { outputTokens: 20 } });
  });

  it('does not treat a CLI as finished once it starts another turn', async () => {
    // Both turns are printed in one write, so that the timeout cannot fall between them.
    const script = `printf '%s\\n' "$(${printCapture('opencode', 'text.jsonl')}; echo '{"type":"step_start"}')"; ${HANG}`;
    expect((await callStandIn('opencode', script, { timeout: 0.25 })).error).toContain('timed out');
  });

  it.each(['claude', 'codex', 'copilot'])('ends a %s that keeps retrying a 401', async (cli) => {
    const retries = `${printCapture(cli, 'auth-error.jsonl')} | grep -E 'api_retry|Reconnecting|call_failure' | head -n 2`;
    expect((await callStandIn(cli, `${retries}; ${HANG}`, { timeout: 300 })).status).toBe('fatal');
  });

  it('ends a CLI that plans to wait out a long limit, and keeps the reset time', async () => {
    const retry = { type: 'system', subtype: 'api_retry', error_status: 429, retry_delay_ms: 600_000 };
    const started = Date.now();
    const { status, resetAt } = await callStandIn('claude', `echo '${JSON.stringify(retry)}'; ${HANG}`, {
      timeout: 300,
    });
    expect(status).toBe('limited');
    expect(resetAt).toBeGreaterThanOrEqual(started + 600_000);
  });

  it('lets a CLI renew its token after one 401', async () => {
    const script = `${printCapture('claude', 'auth-error.jsonl')} | grep -m1 api_retry; sleep 0.2; ${printCapture('claude', 'text.jsonl')}`;
    expect((await callStandIn('claude', script)).status).toBe('ok');
  });

  it.each([0, 7])('reads copilot’s tokens from the file that it leaves, %i written to the cache', async (written) => {
    const counts = `${printCapture('copilot', 'tool-use.usage.json')} | sed '/cacheWriteTokens/s/0/${written}/'`;
    const report = `while [ "$1" != --usage-output-file ]; do shift; done; ${counts} > "$2"`;
    const { usage } = await callStandIn('copilot', `${printCapture('copilot', 'tool-use.jsonl')}; ${report}`);
    expect(usage).toMatchObject({ inputTokens: 300, cachedTokens: 120, outputTokens: 60, estimated: true });
    expect(usage.cacheWriteTokens).toBe(written || undefined);
  });

  it.each(['kiro', 'amp'])('gives %s the prompt on stdin, and reads plain text', async (name) => {
    expect((await callStandIn(name, 'printf "Got: "; cat; echo')).messages).toEqual(['Got: Mend the fence.\n']);
  });

  it('removes kiro’s message marker, and keeps the model’s quotations', async () => {
    const { messages } = await callStandIn('kiro', String.raw`printf '\033[38;5;141m> \033[0mDONE\n> quoted'`);
    expect(messages.map(toPrintable)).toEqual(['DONE\n> quoted\n']);
  });

  it('tells a missing CLI from a missing interpreter', async () => {
    const error = expect.stringContaining('npm install -g @ampcode/cli');
    expect(await callStandIn('amp', '')).toMatchObject({ status: 'fatal', error });
    expect((await callStandIn('amp', '#!/no/such/shell\n')).error).toContain('interpreter');
  });

  it('is interrupted, not failed, when the run is stopped', async () => {
    expect((await callStandIn('custom', HANG, { signal: AbortSignal.timeout(100) })).status).toBe('interrupted');
  });
});
