import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import {
  hats,
  interleaved,
  LIMIT_REACHED,
  loopOf,
  ms,
  project,
  range,
  recordsOf,
  report,
  timed,
  withPeak,
} from './rig.mjs';

const LINE = 'Some eighty characters of what an agent says while it works, and works, and works.';
const RECORD = JSON.stringify({ type: 'assistant', message: { content: [{ type: 'text', text: LINE }] } });

export function masking() {
  const secrets = Object.fromEntries(
    range(50).map((n) => [`SERVICE_${n}_TOKEN`, randomBytes(15).toString('base64url')]),
  );
  const floods = { text: [LINE, { command: 'claude', prompt_mode: 'stdin' }], JSON: [RECORD, { backend: 'claude' }] };
  for (const [shape, [line, cli]] of Object.entries(floods)) {
    const app = project({ 'hats.yml': loopOf(1, cli) });
    fs.writeFileSync(join(app.home, 'bin/claude'), `#!/bin/sh\nyes '${line}' | head -c 300000000\n`);
    const peaks = [];
    const flood = (more) => () => {
      const { took, peak } = withPeak({ ...app, env: { ...app.env, ...more } }, ['run'], LIMIT_REACHED);
      fs.rmSync(join(app.cwd, '.agent'), { recursive: true });
      peaks.push(peak);
      return took;
    };
    const [plain, masked] = interleaved(5, [flood({}), flood(secrets)]);
    report(`300 MB of ${shape} with 50 secrets, against none`, masked / plain, `${ms(masked)} against ${ms(plain)}`, {
      most: 1.3,
    });
    report('its peak MB', Math.max(...peaks), '', { most: 130 });
  }
}

export function results() {
  const reading = (megabytes) => () => {
    const count = megabytes * 10_000;
    const verify = `echo 1..${count}; seq -f 'ok %07.0f - ${'a test with a long name '.repeat(4).slice(0, 86)}' ${count}`;
    const preset = JSON.parse(loopOf(1));
    const app = project({
      'hats.yml': JSON.stringify({ ...preset, event_loop: { ...preset.event_loop, verify, baseline: true } }),
    });
    const took = timed(app, hats('run'), LIMIT_REACHED);
    const { counts } = recordsOf(app).find(({ baseline }) => baseline).baseline.results;
    if (counts.passed !== count) throw new Error(`${counts.passed} tests were read, not ${count}.`);
    fs.rmSync(app.cwd, { recursive: true });
    return took;
  };
  const [few, many] = interleaved(3, [reading(10), reading(100)]);
  report('reading 100 MB of test output against 10', many / few, `${ms(many)} against ${ms(few)}`, { most: 10 });
}
