import { createHash } from 'node:crypto';

/** Returns the first 24 hexadecimal digits of the text's SHA-256 hash. */
export const computeDigest = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 24);
