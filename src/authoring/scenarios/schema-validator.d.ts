// The build compiles schemas/scenarios.schema.json into schema-validator.js, with ajv.
import type { ValidateFunction } from 'ajv';

export const validate: ValidateFunction;
