import fs from 'node:fs';
import { join } from 'node:path';
import { askProgram, renderEach } from './cases.js';
import { CACHE } from './install.js';

const ES_MODULES = {
  type: 'module',
  load: (names, path) => `import { ${names} } from '${path}';`,
  expose: (names) => `export { ${names} };`,
};

export const COMMON_JS = {
  type: 'commonjs',
  load: (names, path) => `const { ${names} } = require('${path}');`,
  expose: (names) => `module.exports = { ${names} };`,
};

function linkPackage(app, name) {
  fs.mkdirSync(join(app.dir, 'node_modules/.bin'), { recursive: true });
  for (const path of [name, `.bin/${name}`])
    fs.symlinkSync(join(CACHE, 'node_modules', path), join(app.dir, 'node_modules', path));
}

/** Describes a runner that `npm test` starts with `script`. `header` is the start of a test file. */
export function createJavaScriptRunner({ script, dependency, header, assert, modules = ES_MODULES }) {
  const npm = fs.realpathSync(askProgram('sh', ['-c', 'command -v npm'], 'npm'));
  return {
    source: 'src/maths.js',
    prepare(app) {
      fs.symlinkSync(npm, join(app.outside, 'bin/npm'));
      app.env.npm_config_update_notifier = 'false';
      if (dependency) linkPackage(app, dependency);
    },
    render({ module, functions, tests }) {
      const usedNames = [...new Set(Object.values(tests).map(([name]) => name))].join(', ');
      return {
        '.gitignore': 'node_modules/\n',
        'package.json': JSON.stringify({ name: 'app', type: modules.type, scripts: { test: script } }),
        [`src/${module}.js`]: `${renderEach(functions, (name, body) => `function ${name}(n) {\n  return ${body};\n}\n`)}
${modules.expose(Object.keys(functions).join(', '))}
`,
        [`test/${module}.test.js`]: `${header}
${modules.load(usedNames, `../src/${module}.js`)}

${renderEach(tests, (name, [fn, n, result]) => `test('${name}', () => ${assert(`${fn}(${n})`, result)});`)}
`,
      };
    },
  };
}
