// A program of its own, which ends a run's commands if the run is killed before it can do so.
// Its input is a pipe from the run, and so ends when that dies.
import { endOffspring } from './offspring';

const [owner, ...leaders] = process.argv.slice(2).map(Number);
process.stdin.on('close', () => void endOffspring({ owner, leaders })).resume();
