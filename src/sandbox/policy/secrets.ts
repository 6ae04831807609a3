// Decides which credentials a sandboxed program cannot see, in files and in environment variables.
import { join } from 'node:path';
import type { SandboxNeeds } from '../../agents/backend.js';
import { BACKENDS } from '../../agents/registry.js';
import { isSecretName } from '../../secrets/candidates.js';

/** The usual places of credentials in the home folder. */
const HOME_PATHS =
  `.ssh .gnupg .aws .azure .kube .docker .oci .netrc .git-credentials .git-credential-cache .npmrc .yarnrc.yml
  .pypirc .pgpass .vault-token .password-store .cargo/credentials .cargo/credentials.toml .gem/credentials .m2/settings.xml
  .gradle/gradle.properties .terraform.d/credentials.tfrc.json .local/share/keyrings`.split(/\s+/);
/** The same in `~/.config` and `$XDG_CONFIG_HOME`. */
const CONFIG_PATHS = [
  'gcloud',
  'gh',
  'hub',
  'glab-cli',
  'git/credentials',
  'github-copilot',
  'op',
  'doctl',
  'rclone',
  'hats/config.yml',
];
/** Each of these variables holds the path of a file or folder with credentials. */
const PATH_VARIABLES = [
  'GH_CONFIG_DIR',
  'GLAB_CONFIG_DIR',
  'GNUPGHOME',
  'KUBECONFIG',
  'DOCKER_CONFIG',
  'NETRC',
  'CLOUDSDK_CONFIG',
  'AWS_SHARED_CREDENTIALS_FILE',
  'GOOGLE_APPLICATION_CREDENTIALS',
  'npm_config_userconfig',
];

const URL_WITH_PASSWORD = /:\/\/[^/@\s]*:[^/@\s]+@/;

/** The folders, variables and hosts of every known agent CLI. */
export const ALL_CLI_NEEDS: SandboxNeeds[] = Object.values(BACKENDS).flatMap(({ needs }) => needs ?? []);

/** Lists the paths to hide, which may start with `~`. The login of the CLI that is being started stays visible. */
export function listCredentialPaths(env: NodeJS.ProcessEnv, currentCli: SandboxNeeds | undefined): string[] {
  const configFolders = env.XDG_CONFIG_HOME ? ['~/.config', env.XDG_CONFIG_HOME] : ['~/.config'];
  const otherLogins = ALL_CLI_NEEDS.filter((needs) => needs !== currentCli)
    .flatMap((needs) => needs.folders(env))
    .flatMap(({ path, login = [], secretSettings = [] }) =>
      [...login, ...secretSettings].map((name) => join(path, name)),
    );
  // Claude Code keeps this file beside its folder, so the list above misses it.
  if (currentCli !== BACKENDS.claude.needs) otherLogins.push('~/.claude.json');
  return [
    ...HOME_PATHS.map((name) => `~/${name}`),
    ...configFolders.flatMap((folder) => CONFIG_PATHS.map((name) => join(folder, name))),
    ...PATH_VARIABLES.flatMap((name) => env[name] || []),
    ...otherLogins,
  ];
}

interface SecretAccess {
  isAgent: boolean;
  /** Set if the program is a known agent CLI. */
  needs: SandboxNeeds | undefined;
  /** The variables that the preset lists under `sandbox.env`. */
  allowedNames: string[];
}

/**
 * Returns `env` without the secrets that the program may not see. An agent CLI keeps its own provider's variables. A
 * secret listed under `sandbox.env` is kept too, except that a model's key goes only to an agent.
 */
export function removeSecretVariables(env: NodeJS.ProcessEnv, access: SecretAccess): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name, value = '']) => isVisible(name, value, access)));
}

function isVisible(name: string, value: string, { isAgent, needs, allowedNames }: SecretAccess): boolean {
  const isSecret = isSecretName(name) || URL_WITH_PASSWORD.test(value);
  if (!isSecret || needs?.variables.test(name)) return true;
  if (!allowedNames.includes(name)) return false;
  const isModelKey = ALL_CLI_NEEDS.some(({ variables }) => variables.test(name));
  return isAgent || !isModelKey;
}
