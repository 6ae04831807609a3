import fs from 'node:fs';
import { join } from 'node:path';
import { interleaved, LIMIT_REACHED, ms, project, range, report, timed, withPeak } from './rig.mjs';

/** A commit that adds `count` files of 10 KB. */
function changeOf(count) {
  const line = (file, n) => `export const value_${file}_${n} = compute('${(file * 7919 + n).toString(36)}', ${n});\n`;
  const text = (file) =>
    range(200)
      .map((n) => line(file, n))
      .join('');
  const app = project({});
  for (const file of range(count)) {
    fs.mkdirSync(join(app.cwd, `src/${file % 97}`), { recursive: true });
    fs.writeFileSync(join(app.cwd, `src/${file % 97}/file${file}.js`), text(file));
  }
  timed(app, ['sh', '-c', 'git add . && git commit -qm change']);
  return app;
}

export function review() {
  // A whole run of one step: it reads and splits the change, calls the first analyst, and stops.
  const flags = ['run', '-c', 'builtin:code-review', '--base', 'HEAD~', '--max-parts', '999', '--max-iterations', '1'];
  const peaks = [];
  const firstStep = (app) => () => {
    const { took, peak } = withPeak(app, flags, LIMIT_REACHED);
    peaks.push(peak);
    return took;
  };
  const [few, many] = interleaved(3, [changeOf(200), changeOf(2000)].map(firstStep));
  report('seconds to the first analyst of 2,000 files and 20 MB', many / 1000, '', { most: 5 });
  report('its peak MB', Math.max(...peaks), '', { most: 300 });
  report('2,000 changed files against 200', many / few, `${ms(many)} against ${ms(few)}`, { most: 12 });
}
