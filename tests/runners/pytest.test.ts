import { testRunner } from './cases.js';
import { createPythonRunner } from './python.js';

testRunner(createPythonRunner());
