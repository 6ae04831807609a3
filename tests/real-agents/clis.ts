// How to point each real CLI at a model server, with telemetry and updates off, and what its tools are called.

const CODEX_CONFIG = (url) => `model_provider = "scripted"
check_for_update_on_startup = false
[analytics]
enabled = false
[feedback]
enabled = false
[model_providers.scripted]
name = "scripted"
base_url = "${url}/v1"
env_key = "OPENAI_API_KEY"
wire_api = "responses"
`;

const GEMINI_SETTINGS = {
  security: { auth: { selectedType: 'gemini-api-key' } },
  privacy: { usageStatisticsEnabled: false },
  telemetry: { enabled: false },
  general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
};

export const CLIS = {
  claude: {
    env: (url) => ({
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_API_KEY: 'dummy',
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
      DISABLE_TELEMETRY: '1',
      DISABLE_AUTOUPDATER: '1',
    }),
    read: (file_path) => ({ name: 'Read', input: { file_path } }),
    readStart: (file_path) => ({ name: 'Read', input: { file_path, limit: 5 } }),
    write: (file_path, content) => ({ name: 'Write', input: { file_path, content } }),
    shell: (command) => ({ name: 'Bash', input: { command } }),
  },

  gemini: {
    // Without a model, it first asks a routing model to choose one.
    settings: { model: 'gemini-2.5-pro' },
    env: (url) => ({ GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: 'dummy' }),
    home: () => ({ '.gemini/settings.json': JSON.stringify(GEMINI_SETTINGS) }),
    read: (file_path) => ({ name: 'read_file', input: { file_path } }),
    write: (file_path, content) => ({ name: 'write_file', input: { file_path, content } }),
    shell: (command) => ({ name: 'run_shell_command', input: { command } }),
  },

  codex: {
    env: () => ({ OPENAI_API_KEY: 'dummy' }),
    home: (url) => ({ '.codex/config.toml': CODEX_CONFIG(url) }),
    read: (path) => ({ name: 'exec_command', input: { cmd: `cat ${path}` } }),
    write: (path, line) => ({
      name: 'apply_patch',
      input: `*** Begin Patch\n*** Add File: ${path}\n+${line}*** End Patch\n`,
    }),
    shell: (cmd) => ({ name: 'exec_command', input: { cmd } }),
  },

  opencode: {
    settings: { model: 'anthropic/claude-sonnet-4-5' },
    env: (url) => ({
      ANTHROPIC_API_KEY: 'dummy',
      OPENCODE_DISABLE_AUTOUPDATE: '1',
      OPENCODE_DISABLE_MODELS_FETCH: '1',
      OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
      OPENCODE_DISABLE_DEFAULT_PLUGINS: '1',
      OPENCODE_CONFIG_CONTENT: JSON.stringify({
        share: 'disabled',
        enabled_providers: ['anthropic'],
        provider: { anthropic: { options: { baseURL: `${url}/v1` } } },
      }),
    }),
    read: (filePath) => ({ name: 'read', input: { filePath } }),
    write: (filePath, content) => ({ name: 'write', input: { filePath, content } }),
    shell: (command) => ({ name: 'bash', input: { command, description: 'Run it' } }),
  },

  copilot: {
    settings: { args: ['--disable-client-telemetry'] },
    env: (url) => ({
      COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
      COPILOT_PROVIDER_API_KEY: 'dummy',
      COPILOT_MODEL: 'gpt-4.1',
      COPILOT_OFFLINE: 'true',
      COPILOT_AUTO_UPDATE: 'false',
    }),
    read: (path) => ({ name: 'view', input: { path } }),
    readStart: (path) => ({ name: 'view', input: { path, view_range: [1, 5] } }),
    write: (path, file_text) => ({ name: 'create', input: { path, file_text } }),
    shell: (command) => ({ name: 'bash', input: { command, description: 'Run it' } }),
  },
};
