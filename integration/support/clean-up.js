// Removes the workspace. That of a failed run stays, to be looked at, until the next run.
const { existsSync, rmSync } = require('node:fs');
const { POINTER, workspace } = require('./workspace');

if (existsSync(POINTER)) {
  rmSync(workspace().folder, { recursive: true, force: true });
  rmSync(POINTER);
}
