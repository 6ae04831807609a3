import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ShellPool } from '../../src/process/shell-pool.js';

const pool = new ShellPool({ PATH: '/usr/bin:/bin', KEPT: 'kept' });

async function run(words, more = {}) {
  const chunks = [];
  const onOutput = (chunk) => chunks.push(chunk);
  const completed = await pool.run({ argv: words, cwd: '/', env: {}, input: Buffer.alloc(0), onOutput, ...more });
  return { ...completed, stdout: Buffer.concat(chunks) };
}

describe('a pool of shells', () => {
  it('passes any bytes in and out, and any words and variables as they are', () => {
    const word = fc.string({ unit: fc.constantFrom(...'\'"`$(){};&|<>*?~#!=%\\ \n\t-a回') });
    const holds = async (bytes, argument, value) => {
      const words = ['sh', '-c', 'printf %s "$1" "$VALUE"; cat', 'sh', argument];
      const { stdout } = await run(words, { input: Buffer.from(bytes), env: { VALUE: value } });
      expect(stdout).toEqual(Buffer.concat([Buffer.from(argument + value), bytes]));
    };
    return fc.assert(fc.asyncProperty(fc.uint8Array({ maxLength: 300, size: 'max' }), word, word, holds), { seed: 5 });
  });

  it('keeps commands that run together apart, whatever their size', async () => {
    const inputs = ['a', 'b', 'c'].map((letter) => Buffer.alloc(300_000, `${letter}\0`));
    const results = await Promise.all(inputs.map((input) => run(['cat'], { input })));
    expect(results.map(({ stdout }, at) => stdout.equals(inputs[at]))).toEqual([true, true, true]);
  });

  it('lets no command’s variables or folder reach the next', async () => {
    await run(['true'], { env: { ADDED: 'added', KEPT: 'changed' }, cwd: '/usr' });
    expect(`${(await run(['sh', '-c', 'echo $ADDED $KEPT $PWD'])).stdout}`).toBe('kept /\n');
  });

  it('reports an exit code with stderr, a missing command and a missing folder', async () => {
    expect(await run(['sh', '-c', 'echo it broke >&2; exit 3'])).toMatchObject({ exitCode: 3, stderr: 'it broke' });
    expect(await run(['no-such-command'])).toMatchObject({ exitCode: 127 });
    expect((await run(['true'], { cwd: '/no/such/folder' })).stderr).toContain('/no/such/folder');
  });

  it('keeps working after a reader that threw', async () => {
    const onOutput = () => {
      throw new Error('no room');
    };
    await expect(run(['seq', '200000'], { onOutput })).rejects.toThrow('no room');
    expect(`${(await run(['echo', 'fine'])).stdout}`).toBe('fine\n');
  });
});
