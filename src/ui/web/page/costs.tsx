import { formatDuration } from '../../../base/time.js';
import { Meter, MutedText, Panel, Role } from './parts.js';
import { getHueClass, type RunModel } from './run-model.js';
import { formatCompactTokens, formatCostCell } from './words.js';

export function Costs({ run }: { run: RunModel }) {
  const { hats, usage } = run.status;
  // If no agent reports a cost, the hats are compared by time.
  const getSpending = (hat: (typeof hats)[number]) => (usage.costUsd ? (hat.costUsd ?? 0) : hat.ms);
  const maxSpending = Math.max(...hats.map(getSpending));
  return (
    <Panel title="Cost by hat">
      {hats.length === 0 ? (
        <MutedText text="No step has finished yet." />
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
              .toSorted((a, b) => getSpending(b) - getSpending(a))
              .map((hat) => (
                <tr key={hat.hat} class={getHueClass(run, hat.hat)}>
                  <th scope="row">
                    <Role run={run} id={hat.hat} />
                    <Meter share={getSpending(hat) / maxSpending} />
                  </th>
                  <td>{hat.steps.toLocaleString('en-US')}</td>
                  <td>{formatDuration(hat.ms)}</td>
                  <td>{formatCompactTokens(hat) ?? '–'}</td>
                  <td>{formatCostCell(hat)}</td>
                </tr>
              ))}
          </tbody>
        </table>
      )}
    </Panel>
  );
}
