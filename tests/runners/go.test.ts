import { join } from 'node:path';
import { askProgram, renderEach, testRunner } from './cases.js';
import { CACHE } from './install.js';

const goRoot = askProgram('go', ['env', 'GOROOT'], 'golang-go');

const renderTest = (name, [fn, n, result]) => `func Test_${name}(t *testing.T) {
\tif got := ${fn}(${n}); got != ${result} {
\t\tt.Errorf("got %d", got)
\t}
}
`;

testRunner({
  source: 'maths/maths.go',
  prepare(app) {
    // The cache is shared, because Go 1.20 and later would compile the standard library for each project.
    Object.assign(app.env, { PATH: `${app.env.PATH}:${goRoot}/bin`, GOCACHE: join(CACHE, 'go'), GOPROXY: 'off' });
  },
  render: ({ module, functions, tests }) => ({
    'go.mod': 'module example.com/app\n\ngo 1.19\n',
    [`${module}/${module}.go`]: `package ${module}

${renderEach(functions, (name, body) => `func ${name}(n int) int {\n\treturn ${body}\n}\n`)}`,
    [`${module}/${module}_test.go`]: `package ${module}\n\nimport "testing"\n\n${renderEach(tests, renderTest)}`,
  }),
});
