import { useEffect, useRef } from 'hono/jsx/dom';
import type { StepDetail, StepRow } from '../api.js';
import { Fetched } from './parts.js';
import { buildLink } from './place.js';
import type { RunModel } from './run-model.js';
import { useFetch } from './server-data.js';
import { TABS } from './step-tabs.js';
import { formatCompactTokens, formatDateAndTime } from './words.js';

export function StepView({ run, row, tab, now }: { run: RunModel; row: StepRow; tab?: string; now: number }) {
  const { id } = run.status;
  const path = `runs/${id}/steps/${row.step}`;
  const phase = row.phases.at(-1);
  // A gate's log grows without any journal record, so it is fetched again each second while the gate runs.
  const isGateRunning = phase?.busy === 'gate' && phase.to === undefined;
  const stamp = `${JSON.stringify(row)} ${isGateRunning ? Math.floor(now / 1000) : ''}`;
  const detail = useFetch<StepDetail>(path, stamp);
  const current = TABS.find(({ name }) => name === tab) ?? TABS[0];

  const nav = useRef<HTMLElement>(null);
  useEffect(() => {
    nav.current?.scrollIntoView({ block: 'nearest' });
  }, [tab]);

  const facts = [
    formatDateAndTime(row.phases[0]?.from ?? now),
    row.backend,
    formatCompactTokens(row.usage) && `${formatCompactTokens(row.usage)} tokens`,
  ];
  return (
    <div class="detail">
      <nav ref={nav} class="tabs" aria-label={`Step ${row.iteration}`}>
        {TABS.map(({ name, label }) => (
          <a href={buildLink({ run: id, step: row.step, tab: name })} aria-current={name === current.name && 'page'}>
            {label}
          </a>
        ))}
        <small>{facts.filter(Boolean).join(' · ')}</small>
      </nav>
      <Fetched
        answer={detail}
        show={(value) => (
          <current.View key={current.name} run={run} row={row} detail={value} path={path} stamp={stamp} />
        )}
      />
    </div>
  );
}
