// TEMPORARY re-export
export { trySandbox } from './create.js';
