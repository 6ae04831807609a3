import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TreeComparison } from '../../../src/checks/evidence/tree-comparison.js';
import { createPathClassifier } from '../../../src/engine/evidence/classify-path.js';
import { Git } from '../../../src/git/git.js';
import { SYSTEM_PATH, scratchFolder, writeFile } from '../../support/scratch.js';

/** In `changes`, null deletes a file. */
async function compare(earlier, changes) {
  const cwd = scratchFolder();
  const env = { PATH: SYSTEM_PATH, HOME: cwd };
  const sh = (script) => execFileSync('sh', ['-ec', script], { cwd, env, encoding: 'utf8' }).trim();
  sh('git init -q --template=');
  const trees = [earlier, changes].map((files) => {
    for (const [path, text] of Object.entries(files)) {
      if (text === null) fs.rmSync(join(cwd, path));
      else writeFile(join(cwd, path), text);
    }
    return sh('git add -A; git write-tree');
  });
  return { sh, comparison: await TreeComparison.read(await Git.open(cwd, env), ...trees, createPathClassifier()) };
}

test('test settings in a new manifest are runner configuration, unless its folder is new too', async () => {
  const { comparison, sh } = await compare(
    { 'test_a.py': '', 'setup.cfg': '[tool:pytest]\naddopts = -q\n' },
    {
      'setup.cfg': null,
      'pyproject.toml': '[project]\n[tool.pytest.ini_options]\naddopts = "-k other"\n',
      'web/package.json': '{"scripts":{"test":"jest"}}',
    },
  );
  expect((await comparison.findTestChanges()).changed).toEqual(['pyproject.toml', 'setup.cfg']);
  const tree = await comparison.buildWithEarlierTests([]);
  expect(sh(`git show ${tree}:pyproject.toml`)).toBe('[project]');
  expect(sh(`git show ${tree}:setup.cfg`)).toContain('addopts = -q');
});

test('only a file that loads a moved module is excused, and a test that moved with it takes its place', async () => {
  const module = 'def total():\n    return 1\n';
  const { comparison, sh } = await compare(
    {
      'price.py': module,
      'conftest.py': 'import price\n',
      'test_price.py': 'from price import total\n',
      'test_cart.py': 'assert cart.price == 1\n',
    },
    {
      'price.py': null,
      'cost.py': module,
      'conftest.py': 'import cost\n',
      'test_price.py': null,
      'test_cost.py': 'from cost import total\n',
      'test_cart.py': 'assert cart.price == 2\n',
      'test_new.py': 'assert True\n',
    },
  );
  const { needMovedModule } = await comparison.findTestChanges();
  expect(needMovedModule).toEqual(['conftest.py', 'test_price.py']);
  const tree = await comparison.buildWithEarlierTests(needMovedModule);
  expect(sh(`git ls-tree --name-only ${tree}`)).toBe('conftest.py\ncost.py\ntest_cart.py\ntest_cost.py');
  expect(sh(`git show ${tree}:test_cart.py`)).toBe('assert cart.price == 1');
});
