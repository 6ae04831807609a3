#!/usr/bin/env node
require('./load.cjs').load(require.resolve('./main.js'));
