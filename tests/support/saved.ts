const utf16 = (text) => Buffer.from(text, 'utf16le');
const crlf = (text) => text.replaceAll('\n', '\r\n');

/** The ways that editors and shells save a text. */
export const SAVED = {
  'UTF-8 with a BOM and CRLF': (text) => Buffer.from(`\ufeff${crlf(text)}`),
  'UTF-8 with CR': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE with CRLF': (text) => utf16(`\ufeff${crlf(text)}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16LE with no BOM': utf16,
  'UTF-16BE with no BOM': (text) => utf16(text).swap16(),
};
