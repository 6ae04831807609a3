import { askProgram, renderEach } from './cases.js';

/** This is the `python3` that a test's PATH finds. */
const PYTHON = '/usr/bin/python3';

/** Describes a project whose package is in `folder`, which is empty or ends in a slash. */
export function createPythonRunner(folder = '') {
  askProgram(PYTHON, ['-c', 'import pytest'], 'python3-pytest');
  return {
    source: `${folder}app/maths.py`,
    prepare() {},
    render({ module, functions, tests }) {
      const usedNames = [...new Set(Object.values(tests).map(([name]) => name))].join(', ');
      return {
        '.gitignore': '__pycache__/\n',
        'pyproject.toml': '[project]\nname = "app"\nversion = "0.1.0"\n',
        [`${folder}app/__init__.py`]: '',
        [`${folder}app/${module}.py`]: renderEach(functions, (name, body) => `def ${name}(n):\n    return ${body}\n`),
        [`tests/test_${module}.py`]: `from app.${module} import ${usedNames}

${renderEach(tests, (name, [fn, n, result]) => `def test_${name}():\n    assert ${fn}(${n}) == ${result}\n`)}`,
      };
    },
  };
}
