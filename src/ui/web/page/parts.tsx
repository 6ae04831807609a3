// Small components that several panels share.
import type { Child } from 'hono/jsx';
import { getHueClass, getRoleName, type RunModel } from './run-model.js';
import type { Connection, FetchResult } from './server-data.js';
import type { Tone } from './words.js';

const CONNECTION_PROBLEMS: Record<Connection, string | undefined> = {
  open: undefined,
  lost: 'Not connected: this is how things last stood. If the dashboard has stopped, `hats web` starts it again.',
  refused: 'This URL is out of date. Open the one that hats printed last.',
};

/** Renders a sentence written by hats, in which backticks mark a command. */
export function Sentence({ text }: { text: string }) {
  return <span>{text.split('`').map((part, index) => (index % 2 === 1 ? <code>{part}</code> : part))}</span>;
}

export function Frame({ crumb, link, children }: { crumb?: string; link: Connection; children: Child }) {
  const problem = CONNECTION_PROBLEMS[link];
  return (
    <div>
      <header class="bar">
        <nav aria-label="Breadcrumb">
          <a class="brand" href="#/">
            <img src="icon.svg" alt="" width="22" height="22" />
            hats
          </a>
          <a href="#/">Runs</a>
          {crumb && <span class="mono">{crumb}</span>}
        </nav>
      </header>
      <div class="offline" role="status">
        {problem && <Sentence text={problem} />}
      </div>
      <main>{children}</main>
    </div>
  );
}

interface PanelProps {
  title: string;
  aside?: Child;
  urgent?: boolean;
  children: Child;
}

export function Panel({ title, aside, urgent, children }: PanelProps) {
  return (
    <section class={urgent ? 'panel ask' : 'panel'} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export const Badge = ({ label, tone }: { label: string; tone: Tone }) => <span class={`badge ${tone}`}>{label}</span>;

export const Mark = ({ sign, label, tone }: { sign: string; label: string; tone: Tone }) => (
  <span class={`mark ${tone}`} role="img" aria-label={label}>
    {sign}
  </span>
);

export const Role = ({ run, id }: { run: RunModel; id: string }) => (
  <span class={`role ${getHueClass(run, id)}`}>
    <bdi>{getRoleName(run, id)}</bdi>
  </span>
);

export const MutedText = ({ text }: { text: string }) => (
  <p class="quiet">
    <Sentence text={text} />
  </p>
);

/** Text from a user, an agent or a command, as it is. */
export const Verbatim = ({ text }: { text: string }) => <pre class="verbatim">{text.trimEnd()}</pre>;

/** Renders a fetched value with `show`, or else the error or a loading message. */
export function Fetched<Value>({ answer, show }: { answer?: FetchResult<Value>; show(value: Value): Child }) {
  return (
    <div>{answer?.value === undefined ? <MutedText text={answer?.problem ?? 'Loading…'} /> : show(answer.value)}</div>
  );
}

export const Meter = ({ share }: { share: number }) => (
  <span class="meter" aria-hidden="true">
    <span style={{ width: `${Math.min(1, share || 0) * 100}%` }} />
  </span>
);
