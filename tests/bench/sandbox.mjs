import { hats, interleaved, LIMIT_REACHED, loopOf, ms, project, report, timed } from './rig.mjs';

export function sandbox() {
  const app = project({ '1.yml': loopOf(1), '21.yml': loopOf(21) });
  const runs = ['--no-sandbox', '--sandbox'].flatMap((flag) =>
    ['1.yml', '21.yml'].map((file) => () => timed(app, hats('run', '-c', file, flag), LIMIT_REACHED)),
  );
  const [one, many, oneInside, manyInside] = interleaved(5, runs);
  const added = (manyInside - oneInside - (many - one)) / 20;
  report('ms that the sandbox adds to a step', added, `and ${ms(oneInside - one - added)} to a run`, { most: 300 });
}
