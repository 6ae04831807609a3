// The types of the built-in agent's tools, and helpers for the JSON schemas of their input.
import type { JSONSchema7 } from 'ai';
import type { JsonObject } from '../../../base/json.js';

/** The paths that a file tool may use. */
export interface FileAccess {
  cwd: string;
  /** True with `permissions: full`, which allows every path. */
  anywhere: boolean;
  /** A folder outside `cwd` that the tool may read. */
  readable?: string;
}

export interface ToolSpec {
  description: string;
  schema: JSONSchema7;
}

/**
 * A tool that works on files. `run` receives validated input, and the message of any error it throws goes to the model.
 */
export interface FileTool<Input = JsonObject> extends ToolSpec {
  writes?: true;
  run(input: Input, access: FileAccess): string | Promise<string>;
}

export const objectSchema = (
  required: Record<string, JSONSchema7>,
  optional: Record<string, JSONSchema7> = {},
): JSONSchema7 => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
});

export const stringSchema = (description: string): JSONSchema7 => ({ type: 'string', description });
export const positiveIntegerSchema = (description: string): JSONSchema7 => ({
  type: 'integer',
  minimum: 1,
  description,
});

/** Any tool, as the agent calls it. */
export interface Tool extends ToolSpec {
  call(input: unknown): Promise<string>;
}
