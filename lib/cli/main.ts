#!/usr/bin/env node
import { CommanderError } from 'commander';
import { describeError, EXIT } from './failure';
import { complain } from './io/output';
import { runProgram } from './program';

function exitCodeFor(error: unknown): number {
  // Commander has already said what it has to say.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.pass : EXIT.error;
  complain('error', describeError(error));
  return EXIT.error;
}

// No stack is shown, even for an error that nothing was waiting for.
process.on('uncaughtException', (error) => process.exit(exitCodeFor(error)));

// All output is written synchronously, so nothing is lost by not waiting for open handles.
void runProgram(process.argv)
  .catch(exitCodeFor)
  .then((code) => process.exit(code));
