import document from '../../../schemas/preset.schema.json';
import type { KeyPath } from './tree.js';

/** The part of JSON Schema that schemas/preset.schema.json uses. */
export interface Schema {
  $ref?: string;
  description?: string;
  type?: string | string[];
  enum?: (string | boolean)[];
  then?: Schema;
  default?: unknown;
  properties?: Record<string, Schema>;
  additionalProperties?: boolean | Schema;
  items?: Schema;
  required?: string[];
  definitions?: Record<string, Schema>;
}

export const PRESET_SCHEMA: Schema = document;

function resolve(schema: Schema | undefined): Schema | undefined {
  return schema?.$ref ? PRESET_SCHEMA.definitions?.[schema.$ref.replace('#/definitions/', '')] : schema;
}

export const allowsType = (schema: Schema, type: string) => [schema.type].flat().includes(type);
export const listSchemaKeys = (schema: Schema | undefined) => Object.keys(schema?.properties ?? {});

/** Returns the schema of a map's key, or of a list's item. */
export function getChildSchema(schema: Schema | undefined, key: string | number): Schema | undefined {
  if (typeof key === 'number') return resolve(schema?.items);
  if (schema?.properties) return Object.hasOwn(schema.properties, key) ? resolve(schema.properties[key]) : undefined;
  return typeof schema?.additionalProperties === 'object' ? resolve(schema.additionalProperties) : undefined;
}

export function findSchema(path: KeyPath): Schema | undefined {
  return path.reduce(getChildSchema, PRESET_SCHEMA);
}

/** Formats a path as a preset's author would write it: `hats.builder.triggers`. */
export const formatKeyPath = (path: KeyPath) => path.filter((key) => typeof key === 'string').join('.');

/** Whether the schema describes a duration: a number of seconds, or text such as `1h30m`. */
export const isDurationSchema = (schema: Schema | undefined) =>
  !!schema && allowsType(schema, 'number') && allowsType(schema, 'string');
export const DURATION_DESCRIPTION = 'a number of seconds, or a time such as 90s or 1h30m';
