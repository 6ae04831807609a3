// Markdown from a user or an agent. Its tokens become elements of our choosing, so no text is ever read as HTML.
import type { Child } from 'hono/jsx';
import { createElement, useMemo } from 'hono/jsx/dom';
import MarkdownIt, { type Token } from 'markdown-it';
import { printable } from '../../../base/escapes.js';
import { readFindings, type WrittenFinding } from '../../../review/read-findings.js';
import { Badge } from './parts.js';
import { linkToLine } from './place.js';
import { isWebAddress, type Tone } from './words.js';

// A link's definition would vanish from the page, and someone may approve on the strength of what they read.
const parser = new MarkdownIt({ html: false }).disable('reference');

const TAGS = new Set('p blockquote ul li em strong s table thead tbody tr th td'.split(' '));
/** The parser sets emphasis no limit, and drawing thousands of levels would overflow the stack. */
const MOST_LEVELS = 40;
const FILE_AND_LINE = /^(?:\.\/)?([\w@./-]+\.[a-z]\w*):(\d{1,9})(?:[-:]\d+)?$/i;
const SEVERITY_TONES: Record<WrittenFinding['severity'], Tone> = {
  blocker: 'bad',
  major: 'bad',
  minor: 'warn',
  unknown: 'warn',
};

function container(token: Token, children: Child[]): Child {
  const { type, tag, hidden } = token;
  if (type === 'link_open') {
    const href = String(token.attrGet('href'));
    if (!isWebAddress(href)) return <span title={href}>{children}</span>;
    return (
      <a href={href} title={href} target="_blank" rel="noopener noreferrer">
        {children}
      </a>
    );
  }
  // Its headings rank below the page's own.
  if (type === 'heading_open') return <h4 class={tag}>{children}</h4>;
  if (tag === 'ol') return <ol start={Number(token.attrGet('start') ?? 1)}>{children}</ol>;
  return createElement(TAGS.has(tag) && !hidden ? tag : 'span', {}, ...children);
}

function leaf({ type, content, children }: Token): Child {
  if (type === 'inline') return <span>{elementsOf(children ?? [])}</span>;
  if (type === 'softbreak' || type === 'hardbreak') return <br />;
  if (type === 'hr') return <hr />;
  if (type === 'fence' || type === 'code_block') return <pre>{content.trimEnd()}</pre>;
  if (type === 'image') return `[image${content && `: ${content}`}]`;
  // An entity can spell a character that the server would have dropped.
  if (type !== 'code_inline') return printable(content);
  const [, file, line] = FILE_AND_LINE.exec(content) ?? [];
  const code = <code>{content}</code>;
  return file ? <a href={linkToLine(file, Number(line))}>{code}</a> : code;
}

function elementsOf(tokens: Token[]): Child[] {
  const top: Child[] = [];
  const open: { token: Token; children: Child[] }[] = [];
  for (const token of tokens) {
    if (token.nesting !== 0 && token.level >= MOST_LEVELS) continue;
    if (token.nesting === 1) open.push({ token, children: [] });
    else {
      const closed = token.nesting === -1 ? open.pop() : undefined;
      (open.at(-1)?.children ?? top).push(closed ? container(closed.token, closed.children) : leaf(token));
    }
  }
  return top;
}

const rendered = (text: string) => elementsOf(parser.parse(text, {}));

function Finding({ finding: { severity, file, line, endLine, text } }: { finding: WrittenFinding }) {
  return (
    <div class={`finding ${SEVERITY_TONES[severity]}`}>
      <p>
        <Badge label={severity} tone={SEVERITY_TONES[severity]} />{' '}
        {file && (
          <a class="mono" href={linkToLine(file, line ?? 1)}>
            {`${file}${line ? `:${line}` : ''}${endLine ? `-${endLine}` : ''}`}
          </a>
        )}
      </p>
      {rendered(text)}
    </div>
  );
}

/** `findings` is off for a text that only quotes them, or tells how to write one. */
export function Markdown({ text, findings = true }: { text: string; findings?: boolean }) {
  const read = useMemo(() => (findings ? readFindings(text) : { summary: text, findings: [] }), [text, findings]);
  const summary = useMemo(() => rendered(read.summary), [read]);
  return (
    <div class="markdown">
      {summary}
      {read.findings.map((finding) => (
        <Finding finding={finding} />
      ))}
    </div>
  );
}
