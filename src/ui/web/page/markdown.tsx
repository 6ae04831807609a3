// Renders Markdown from a user or an agent. Tokens are mapped to a fixed set of elements, so no text is parsed as
// HTML.
import type { Child } from 'hono/jsx';
import { createElement, useMemo } from 'hono/jsx/dom';
import MarkdownIt, { type Token } from 'markdown-it';
import { toPrintable } from '../../../base/escapes.js';
import { readFindings, type WrittenFinding } from '../../../review/read-findings.js';
import { Badge } from './parts.js';
import { buildLineLink } from './place.js';
import { isWebAddress, type Tone } from './words.js';

// Reference links are off, because their definitions would be hidden from a user who is approving the text.
const parser = new MarkdownIt({ html: false }).disable('reference');

const TAGS = new Set('p blockquote ul li em strong s table thead tbody tr th td'.split(' '));
/** The parser does not limit nested emphasis, and rendering thousands of levels would overflow the stack. */
const MAX_NESTING = 40;
/** Matches `src/a.ts:12`, with an optional end line or column, as in `:12-20` or `:12:5`. */
const FILE_AND_LINE = /^(?:\.\/)?([\w@./-]+\.[a-z]\w*):(\d{1,9})(?:[-:]\d+)?$/i;
const SEVERITY_TONES: Record<WrittenFinding['severity'], Tone> = {
  blocker: 'bad',
  major: 'bad',
  minor: 'warn',
  unknown: 'warn',
};

function renderContainer(token: Token, children: Child[]): Child {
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
  // Markdown headings rank below the page's own headings.
  if (type === 'heading_open') return <h4 class={tag}>{children}</h4>;
  if (tag === 'ol') return <ol start={Number(token.attrGet('start') ?? 1)}>{children}</ol>;
  // The parser marks the paragraphs of a tight list as `hidden`, meaning that they get no `<p>`.
  return createElement(TAGS.has(tag) && !hidden ? tag : 'span', {}, ...children);
}

function renderLeaf({ type, content, children }: Token): Child {
  if (type === 'inline') return <span>{renderTokens(children ?? [])}</span>;
  if (type === 'softbreak' || type === 'hardbreak') return <br />;
  if (type === 'hr') return <hr />;
  if (type === 'fence' || type === 'code_block') return <pre>{content.trimEnd()}</pre>;
  if (type === 'image') return `[image${content && `: ${content}`}]`;
  // The server strips control characters, but an entity such as `&#x202e;` can bring one back.
  if (type !== 'code_inline') return toPrintable(content);
  const [, file, line] = FILE_AND_LINE.exec(content) ?? [];
  const code = <code>{content}</code>;
  return file ? <a href={buildLineLink(file, Number(line))}>{code}</a> : code;
}

function renderTokens(tokens: Token[]): Child[] {
  const topLevel: Child[] = [];
  const open: { token: Token; children: Child[] }[] = [];
  for (const token of tokens) {
    // `nesting` is 1 for an opening token, -1 for a closing one, and 0 for a leaf.
    if (token.nesting !== 0 && token.level >= MAX_NESTING) continue;
    if (token.nesting === 1) open.push({ token, children: [] });
    else {
      const closed = token.nesting === -1 ? open.pop() : undefined;
      (open.at(-1)?.children ?? topLevel).push(
        closed ? renderContainer(closed.token, closed.children) : renderLeaf(token),
      );
    }
  }
  return topLevel;
}

const renderMarkdown = (text: string) => renderTokens(parser.parse(text, {}));

function Finding({ finding: { severity, file, line, endLine, text } }: { finding: WrittenFinding }) {
  return (
    <div class={`finding ${SEVERITY_TONES[severity]}`}>
      <p>
        <Badge label={severity} tone={SEVERITY_TONES[severity]} />{' '}
        {file && (
          <a class="mono" href={buildLineLink(file, line ?? 1)}>
            {`${file}${line ? `:${line}` : ''}${endLine ? `-${endLine}` : ''}`}
          </a>
        )}
      </p>
      {renderMarkdown(text)}
    </div>
  );
}

/** Set `findings` to false for a text that only quotes review findings, or explains how to write them. */
export function Markdown({ text, findings = true }: { text: string; findings?: boolean }) {
  const parsed = useMemo(() => (findings ? readFindings(text) : { summary: text, findings: [] }), [text, findings]);
  const summary = useMemo(() => renderMarkdown(parsed.summary), [parsed]);
  return (
    <div class="markdown">
      {summary}
      {parsed.findings.map((finding) => (
        <Finding finding={finding} />
      ))}
    </div>
  );
}
