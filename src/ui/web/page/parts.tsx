import type { Child } from 'hono/jsx';
import { hueOf, nameOf, type RunModel } from './run-model.js';
import type { Answer, Connection } from './server-data.js';
import type { Tone } from './words.js';

const LINK_PROBLEMS: Record<Connection, string | undefined> = {
  open: undefined,
  lost: 'Not connected: this is how things last stood. If the dashboard has stopped, `hats web` starts it again.',
  refused: 'This URL is out of date. Open the one that hats printed last.',
};

/** One of hats's own sentences, in which backticks mark a command. */
export function Sentence({ text }: { text: string }) {
  return <span>{text.split('`').map((part, at) => (at % 2 === 1 ? <code>{part}</code> : part))}</span>;
}

export function Frame({ crumb, link, children }: { crumb?: string; link: Connection; children: Child }) {
  const problem = LINK_PROBLEMS[link];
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

export const Role = ({ run, id }: { run: RunModel; id: string }) => (
  <span class={`role ${hueOf(run, id)}`}>
    <bdi>{nameOf(run, id)}</bdi>
  </span>
);

export const Quiet = ({ text }: { text: string }) => (
  <p class="quiet">
    <Sentence text={text} />
  </p>
);

/** Text from a user, an agent or a command, as it is. */
export const Verbatim = ({ text }: { text: string }) => <pre class="verbatim">{text.trimEnd()}</pre>;

export function Awaited<Value>({ answer, show }: { answer?: Answer<Value>; show(value: Value): Child }) {
  return <div>{answer?.value === undefined ? <Quiet text={answer?.problem ?? 'Loading…'} /> : show(answer.value)}</div>;
}

export const Meter = ({ share }: { share: number }) => (
  <span class="meter" aria-hidden="true">
    <span style={{ width: `${Math.min(1, share || 0) * 100}%` }} />
  </span>
);
