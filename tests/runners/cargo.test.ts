import { askProgram, renderEach, testRunner } from './cases.js';

const toolchain = askProgram('rustc', ['--print', 'sysroot'], 'cargo');

const renderTest = (name, [fn, n, result]) => `    #[test]
    fn ${name}() {
        assert_eq!(${fn}(${n}), ${result});
    }
`;

testRunner({
  source: 'src/maths.rs',
  prepare(app) {
    Object.assign(app.env, { PATH: `${app.outside}/bin:${toolchain}/bin:${app.env.PATH}`, CARGO_NET_OFFLINE: 'true' });
  },
  render: ({ module, functions, tests }) => ({
    '.gitignore': '/target\n/Cargo.lock\n',
    'Cargo.toml': '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n',
    'src/lib.rs': `pub mod ${module};\n`,
    [`src/${module}.rs`]: `${renderEach(functions, (name, body) => `pub fn ${name}(n: i32) -> i32 {\n    ${body}\n}\n`)}
#[cfg(test)]
mod tests {
    use super::*;

${renderEach(tests, renderTest)}}
`,
  }),
});
