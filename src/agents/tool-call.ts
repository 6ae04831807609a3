import { asObject, asText } from '../base/json.js';
import { oneLine } from '../base/text.js';
import type { AgentRecord } from './adapter.js';

const TELLING_FIELDS = ['command', 'cmd', 'file_path', 'filePath', 'pattern', 'path', 'url', 'query', 'description'];

/** A tool call, with the one argument that says most about it. */
export function toolCall(name: unknown, input: unknown): AgentRecord {
  const fields = asObject(input);
  const detail = TELLING_FIELDS.map((field) => asText(fields[field])).find(Boolean) ?? asText(input);
  return { type: 'tool', name: oneLine(asText(name), 60) || 'tool', detail: oneLine(detail, 300) };
}
