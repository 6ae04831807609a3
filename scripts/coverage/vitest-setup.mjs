// Vitest kills its workers without letting them exit, so they save their counts after each test file.
import { afterAll, inject } from 'vitest';
import { saveCounts } from './save-counts.mjs';

afterAll(() => saveCounts(inject('countsFolder')));
