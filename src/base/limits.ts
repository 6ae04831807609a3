export const KB = 1024;
export const MB = 1024 * KB;

/** hats rejects or truncates input that exceeds these limits. docs/limits.md lists them for users. */
export const LIMITS = {
  presetBytes: 5 * MB,
  collection: { files: 2000, bytes: 20 * MB },
  noteFileBytes: 256 * KB,
  proofBytes: 64 * KB,
  findings: 1000,
  testReportBytes: 50 * MB,
  toolFileBytes: 20 * MB,
  toolOutputBytes: 32 * KB,
  savedRun: { fileBytes: MB, packBytes: 200 * MB },
  hats: 1000,
  nestedAliases: 100,
  taskBytes: 10 * MB,
  eventsPerStep: 1000,
  payloadBytesPerStep: 10 * MB,
  streamRecordBytes: 16 * MB,
  excerptBytes: 64 * KB,
  untrackedFileBytes: 50 * MB,
} as const;
