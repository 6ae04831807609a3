import { duration } from '../../../base/time.js';
import { Meter, Panel, Quiet, Role } from './parts.js';
import { hueOf, type RunModel } from './run-model.js';
import { cost, tokens } from './words.js';

export function Costs({ run }: { run: RunModel }) {
  const { hats, usage } = run.status;
  // Where no agent reports money, time is what was spent.
  const spent = (hat: (typeof hats)[number]) => (usage.costUsd ? (hat.costUsd ?? 0) : hat.ms);
  const most = Math.max(...hats.map(spent));
  return (
    <Panel title="Cost by hat">
      {hats.length === 0 ? (
        <Quiet text="No step has finished yet." />
      ) : (
        <table class="costs">
          <thead>
            <tr>
              {['Hat', 'Steps', 'Time', 'Tokens', 'Cost'].map((heading) => (
                <th scope="col">{heading}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {hats
              .toSorted((a, b) => spent(b) - spent(a))
              .map((hat) => (
                <tr key={hat.hat} class={hueOf(run, hat.hat)}>
                  <th scope="row">
                    <Role run={run} id={hat.hat} />
                    <Meter share={spent(hat) / most} />
                  </th>
                  <td>{hat.steps.toLocaleString('en-US')}</td>
                  <td>{duration(hat.ms)}</td>
                  <td>{tokens(hat) ?? '–'}</td>
                  <td>{cost(hat)}</td>
                </tr>
              ))}
          </tbody>
        </table>
      )}
    </Panel>
  );
}
