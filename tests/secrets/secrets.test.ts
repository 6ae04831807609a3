import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findCandidateSecrets } from '../../src/secrets/candidates.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

function valuesIn(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFile(join(folder, name), content);
  return findCandidateSecrets({}, [folder, join(folder, 'missing')]).map(({ value }) => value);
}

describe('the name of a secret', () => {
  const taken = (names) =>
    names.split(/\s+/).filter((name) => findCandidateSecrets({ [name]: 'plum-jam' }, []).length > 0);

  it('speaks of a key, token, secret or password', () => {
    const names = `OPENAI_API_KEY AWS_SECRET_ACCESS_KEY GH_TOKEN PGPASSWORD MYSQL_PWD DB_PASS SECRET_KEY_BASE apiKey
      APIKEY API_KEY2 API_KEYS npm_config__authToken GITHUB_PAT SSH_PASSPHRASE STRIPE_KEY_LIVE SLACK_TOKENS`;
    expect(taken(names)).toEqual(names.split(/\s+/));
  });

  it('is not one that only looks so', () => {
    const names = `KEYBOARD TOKENIZERS_PARALLELISM SSH_AUTH_SOCK PWD OLDPWD PATH SSH_KEY_PATH GIT_CONFIG_KEY_0 MAX_TOKENS
      CLAUDE_CODE_MAX_OUTPUT_TOKENS MONKEY GIT_ASKPASS GIT_AUTHOR_NAME TOKEN_URL DB_PASSWORD_FILE SSH_PUBLIC_KEY _
      GOOGLE_APPLICATION_CREDENTIALS GNOME_KEYRING_CONTROL`;
    expect(taken(names)).toEqual([]);
  });

  it('counts with a value of eight characters, and each value once', () => {
    const env = { A_KEY: '1234567', B_KEY: '12345678', C_KEY: '12345678', D_KEY: undefined };
    expect(findCandidateSecrets(env, [])).toEqual([{ name: 'B_KEY', value: '12345678' }]);
  });
});

describe('a .env file', () => {
  it.each([
    ['export A_KEY = plum-jam # old', ['plum-jam']],
    ['A_KEY="plum # jam" # old', ['plum # jam']],
    ["A_KEY='plum-jam\\'\nB_KEY='pear-jam'", ['plum-jam\\', 'pear-jam']],
    ['A_KEY=plum-jam#1987', ['plum-jam#1987', 'plum-jam']],
    ['A_KEY="plum\\"jam\\n1"', ['plum\\"jam\\n1', 'plum"jam\n1']],
    ['A_KEY="plum\r\njam=1"\r\nB_KEY=pear-jam\r\n', ['plum\njam=1', 'pear-jam']],
    ['A_KEY="plum-jam\nB_KEY=pear-jam', ['plum-jam', 'pear-jam']],
    ['a stray line\nA_KEY=\nplain-text\nB_KEY=pear-jam', ['pear-jam']],
    ['# A_KEY=plum-jam', ['plum-jam']],
    ['\ufeffA_KEY=plum-jam', ['plum-jam']],
    [Buffer.from('\ufeffA_KEY=plum-jam\r\n', 'utf16le'), ['plum-jam']],
  ])('is read: %j', (content, values) => expect(valuesIn({ '.env': content })).toEqual(values));

  it('is any file named .env.*, and no folder', () => {
    const files = { '.env/pyvenv.cfg': '', '.env.local': 'A_KEY=plum-jam', '.environment': 'B_KEY=pear-jam' };
    expect(valuesIn(files)).toEqual(['plum-jam']);
  });
});
