// Writes the TypeScript types of a JSON schema, for data that has been normalised: one value has become a list.
const SCALARS = { string: 'string', integer: 'number', number: 'number', boolean: 'boolean', null: 'null' };

const nameOf = (definition) => `${definition.replace(/(?:^|_)(\w)/g, (_, first) => first.toUpperCase())}File`;

function typeOf(schema) {
  if (schema.$ref) return nameOf(schema.$ref.split('/').at(-1));
  if (schema.enum) return schema.enum.map((option) => JSON.stringify(option)).join(' | ');
  const types = [schema.type].flat();
  // A time such as 8h has become its seconds.
  if (types.includes('number')) return 'number';
  if (types.includes('array')) return `(${typeOf(schema.items)})[]`;
  return types.map((type) => SCALARS[type] ?? objectOf(schema)).join(' | ');
}

/** Required keys are optional too, because a broken file is still examined. */
function objectOf({ properties, additionalProperties }) {
  if (!properties) return `Record<string, ${typeOf(additionalProperties)}>`;
  const fields = Object.entries(properties).map(([key, value]) => `${JSON.stringify(key)}?: ${typeOf(value)};`);
  return `{\n${fields.join('\n')}\n}`;
}

export function typesOf(schema, name) {
  const all = Object.entries({ [name]: schema, ...schema.definitions });
  const types = all.map(([definition, shape]) => `export type ${nameOf(definition)} = ${typeOf(shape)};\n`);
  return `// The build writes this file from the schema.\n${types.join('')}`;
}
