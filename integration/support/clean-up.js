// Runs after the tests.
const { rmSync } = require('node:fs');
const { POINTER, workspace } = require('./workspace');

rmSync(workspace().folder, { recursive: true });
rmSync(POINTER);
