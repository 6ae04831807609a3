import { useEffect, useRef } from 'hono/jsx/dom';
import type { StepDetail, StepRow } from '../api.js';
import { Awaited } from './parts.js';
import { linkTo } from './place.js';
import type { RunModel } from './run-model.js';
import { useAnswer } from './server-data.js';
import { TABS } from './step-tabs.js';
import { moment, tokens } from './words.js';

export function StepView({ run, row, tab, now }: { run: RunModel; row: StepRow; tab?: string; now: number }) {
  const { id } = run.status;
  const path = `runs/${id}/steps/${row.step}`;
  const phase = row.phases.at(-1);
  // A gate's log grows without a record to say so.
  const stamp = `${JSON.stringify(row)} ${phase?.busy === 'gate' && phase.to === undefined && Math.floor(now / 1000)}`;
  const detail = useAnswer<StepDetail>(path, stamp);
  const current = TABS.find(({ name }) => name === tab) ?? TABS[0];

  const nav = useRef<HTMLElement>(null);
  useEffect(() => {
    nav.current?.scrollIntoView({ block: 'nearest' });
  }, [tab]);

  const facts = [moment(row.phases[0]?.from ?? now), row.backend, tokens(row.usage) && `${tokens(row.usage)} tokens`];
  return (
    <div class="detail">
      <nav ref={nav} class="tabs" aria-label={`Step ${row.iteration}`}>
        {TABS.map(({ name, label }) => (
          <a href={linkTo({ run: id, step: row.step, tab: name })} aria-current={name === current.name && 'page'}>
            {label}
          </a>
        ))}
        <small>{facts.filter(Boolean).join(' · ')}</small>
      </nav>
      <Awaited
        answer={detail}
        show={(value) => (
          <current.View key={current.name} run={run} row={row} detail={value} path={path} stamp={stamp} />
        )}
      />
    </div>
  );
}
