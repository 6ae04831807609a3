import { KB } from '../base/limits.js';
import { byteLength } from '../base/text.js';
import type { AgentRecord, Call } from './adapter.js';

/** Linux allows one argument 128 KB. */
const LONGEST_ARGUMENT = 100 * KB;

/** One step's request to an agent. */
export interface AgentRequest extends Omit<Call, 'promptArgument'> {
  /** Where the prompt is saved. */
  promptFile: string;
  signal: AbortSignal;
  onRecord(record: Extract<AgentRecord, { type: 'text' | 'tool' }>): void;
  onOutput(chunk: Buffer, stream: 'stdout' | 'stderr'): void;
  onWarning(text: string): void;
}

export function promptArgument(prompt: string, promptFile: string): string {
  if (byteLength(prompt) > LONGEST_ARGUMENT || prompt.includes('\0'))
    return `Read the whole of the file ${promptFile} and do what it says.`;
  // A leading dash would be read as an option.
  return prompt.startsWith('-') ? `\n${prompt}` : prompt;
}
