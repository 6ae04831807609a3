import type { JSONSchema7 } from 'ai';
import type { JsonObject } from '../../../base/json.js';

/** Where a tool on files may go. */
export interface Reach {
  cwd: string;
  /** With `permissions: full`, anywhere. */
  anywhere: boolean;
  /** One more folder that it may read. */
  readable?: string;
}

export interface ToolSpec {
  description: string;
  schema: JSONSchema7;
}

/** Its input has been checked against its schema. What it throws is told to the model. */
export interface FileTool<Input = JsonObject> extends ToolSpec {
  writes?: true;
  run(input: Input, reach: Reach): string | Promise<string>;
}

export const schemaOf = (
  required: Record<string, JSONSchema7>,
  optional: Record<string, JSONSchema7> = {},
): JSONSchema7 => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
  additionalProperties: false,
});

export const text = (description: string): JSONSchema7 => ({ type: 'string', description });
export const count = (description: string): JSONSchema7 => ({ type: 'integer', minimum: 1, description });

/** Any tool, as the agent calls it. */
export interface Tool extends ToolSpec {
  call(input: unknown): Promise<string>;
}
