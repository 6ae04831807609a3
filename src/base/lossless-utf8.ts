// File names and git's output need not be valid UTF-8. As in Python's "surrogateescape", each invalid byte is decoded
// to a lone surrogate from U+DC80 to U+DCFF, so that text is ordinary text and still encodes to the original bytes.
import { isUtf8 } from 'node:buffer';

const ESCAPE_OFFSET = 0xdc00;
/** With the `u` flag, this does not match the second half of a surrogate pair. */
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
/** In Latin-1 text, this matches one well-formed multi-byte UTF-8 sequence, or else captures one invalid byte. */
const SEQUENCE_OR_INVALID_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|([\x80-\xff])/g;

export function decodeLossless(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString('latin1')
    .replace(SEQUENCE_OR_INVALID_BYTE, (sequence, invalid?: string) =>
      invalid ? String.fromCharCode(ESCAPE_OFFSET + invalid.charCodeAt(0)) : Buffer.from(sequence, 'latin1').toString(),
    );
}

export function encodeLossless(text: string): Buffer {
  // Splitting on a captured group puts the escaped bytes at the odd positions.
  const parts = text.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 === 1 ? Buffer.of(part.charCodeAt(0) - ESCAPE_OFFSET) : Buffer.from(part))),
  );
}
