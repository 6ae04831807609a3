// Writes the source files that follow from others. Git ignores them.
import { readFileSync, writeFileSync } from 'node:fs';
import Ajv from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { typesOf } from './schema-types.mjs';

const PRESET_SCHEMA = 'schemas/preset.schema.json';
const read = (path) => readFileSync(path, 'utf8');

function backendNames() {
  const names = /BACKENDS = \{([^}]+)\}/.exec(read('src/agents/registry.ts'))[1].match(/\w+/g);
  writeFileSync('src/preset/backend-names.ts', `export const BACKEND_NAMES = ${JSON.stringify(names)} as const;\n`);
  const examples = `"examples": [${['auto', ...names].map((name) => `"${name}"`).join(', ')}]`;
  const schema = read(PRESET_SCHEMA).replace(/"examples": \["auto",[^\]]*\]/g, examples);
  if (schema !== read(PRESET_SCHEMA)) writeFileSync(PRESET_SCHEMA, schema);
}

// Compiling a schema at start-up would cost more than Node's own start.
function validator(schema, path, options) {
  const code = { source: true, esm: true };
  const ajv = new Ajv({ allErrors: true, allowUnionTypes: true, inlineRefs: false, code, ...options });
  writeFileSync(path, standaloneCode(ajv, ajv.compile(JSON.parse(read(schema)))));
}

export function generate() {
  backendNames();
  writeFileSync('src/preset/parse/file-shape.ts', typesOf(JSON.parse(read(PRESET_SCHEMA)), 'preset'));
  validator(PRESET_SCHEMA, 'src/preset/parse/schema-validator.js');
  validator('schemas/scenarios.schema.json', 'src/authoring/scenarios/schema-validator.js', { verbose: true });
}
