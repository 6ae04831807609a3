// TEMPORARY re-export
export { RunPacker } from './run-packer.js';
