// Gathers the licences of the packages that a build has bundled.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const PACKAGE = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

export function writeLicenses(path, metafile) {
  const inputs = Object.keys(metafile.inputs);
  const folders = [...new Set(inputs.flatMap((input) => PACKAGE.exec(input) ?? []))].sort();
  writeFileSync(path, `${folders.map(noticeOf).join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}
