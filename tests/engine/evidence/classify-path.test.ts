import { describe, expect, test } from 'vitest';
import { createPathClassifier } from '../../../src/engine/evidence/classify-path.js';

const PATHS = {
  source: `src/index.ts lib/contest.js src/latest.py src/testing.py src/attestation/verify.go bin/deploy.sh main.c
    src/vite-plugin-config.ts src/config.ts src/setup.ts src/docs/render.ts src/runTests.ts src/JobSpec.ts
    src/openapi-spec.ts pkg/pod_spec.go pkg/test_server.go src/lib.rs build.rs app/models/user.rb db/schema.sql
    src/main/java/org/x/OpenApiSpec.java src/main/java/org/x/spec/Rule.java src/main/java/org/x/AbTest.java
    src/benchmark/score.js`,
  test: `test/a.js tests/a.py test.js src/a.test.ts src/a.spec.tsx src/a.test-d.ts src/__tests__/a.js e2e/login.ts
    src/app.e2e-spec.ts src/button.cy.ts src/__snapshots__/a.js.snap packages/a/test/b.js fixtures/prices.json
    test_cart.py app/cart_test.py app/tests.py tests/test_config.py integration_tests/api.py test_data/a.csv
    cart/cart_test.go cart/testdata/in.txt cart/out.golden tests/cli.rs src/tests.rs spec/user_spec.rb lib/user_spec.rb
    src/test/java/CartTest.java app/src/androidTest/Cart.kt Shop.Core.Tests/Cart.cs ShopTests/Cart.swift CartTest.php
    test/cart_test.exs t/basic.t cli.bats features/pay.feature tests/expected.md`,
  'runner-config': `conftest.py tests/conftest.py pytest.ini tox.ini .coveragerc jest.config.js jest.setup.ts
    jest.e2e.config.js jest-setup.js vitest.config.mts vitest.workspace.ts vite.config.ts karma.conf.js .mocharc.yml
    babel.config.js src/setupTests.ts test/setup.js src/__mocks__/fs.js .rspec spec/spec_helper.rb phpunit.xml.dist
    .cargo/config.toml .config/nextest.toml Makefile justfile`,
  other: `README.md LICENSE docs/conf.py doc/logo.png test-plan.md package.json packages/a/package.json tsconfig.json
    package-lock.json pnpm-lock.yaml yarn.lock pyproject.toml setup.py requirements.txt uv.lock Cargo.toml Cargo.lock
    go.mod go.sum pom.xml build.gradle.kts Gemfile shop.csproj .gitignore .github/workflows/test.yml .gitlab-ci.yml
    .github/workflows/unit-tests.yml Jenkinsfile eslint.config.js hats.yml benchmark/index.js examples/basic.js`,
};

describe.each(Object.entries(PATHS))('%s', (kind, paths) => {
  test.each(paths.split(/\s+/))('%s', (path) => {
    expect(createPathClassifier()(path)).toBe(kind);
  });
});

test.each([
  [{ testFiles: ['checks/**/*.js'] }, 'checks/deep/a.js', 'test'],
  [{ testFiles: ['./checks/'] }, 'checks/.hidden/a.json', 'test'],
  [{ testFiles: ['checks'] }, 'src/test/runner.js', 'source'],
  [{ testFiles: ['checks'] }, 'checks/conftest.py', 'runner-config'],
  [{ testFiles: ['checks'], prefix: 'web' }, 'web/checks/a.js', 'test'],
  [{ testFiles: ['checks'], prefix: 'web' }, 'checks/a.js', 'source'],
  [{ prefix: 'web' }, 'web/docs/conf.py', 'other'],
  [{ checkScripts: ['bin/verify.sh'] }, 'bin/verify.sh', 'runner-config'],
])('with %j, %s is %s', (rules, path, kind) => {
  expect(createPathClassifier(rules)(path)).toBe(kind);
});
