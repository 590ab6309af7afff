// Programs and checks in a worker thread, and under Node's strict flags.
import { buffer } from 'node:stream/consumers';
import { fixture } from 'streamproof';
import t from 'tap';
import { PacedInlet } from '../../dist/platform/node/processes/inlet';
import { takePipes } from '../../dist/platform/node/processes/pipes';
import { polledCarrier, polledOutput } from '../../dist/platform/node/processes/polling';
import { onLinux, workplace } from '../support/cli';

const { shell } = workplace({
  'calls.js': `const { checkTransform, fixture, roundTrip, stage } = require(${JSON.stringify(require.resolve('../../dist'))});
    const { PassThrough } = require('node:stream');
    const cat = () => stage.fromCommand(process.argv[2] ?? 'cat');
    module.exports = (async () => {
      await roundTrip(fixture.random({ size: 300000 }), [cat()]);
      for (const make of [cat, () => new PassThrough()]) await checkTransform(make, { input: 'a', only: 'baseline' });
      console.log('done');
    })();`,
  'worker.js': `const fs = require('node:fs');
    const { isMainThread, parentPort, Worker } = require('node:worker_threads');
    const files = [];
    if (!isMainThread) require('./calls').then(() => parentPort.once('message', () => {}).postMessage(0));
    else {
      const worker = new Worker(__filename, { argv: ['cat /dev/stdin'] }).on('message', () => {
        while (files.length < 64) files.push(fs.openSync(__filename));
        worker.postMessage(0);
      });
      worker.on('exit', () => files.forEach((fd) => fs.fstatSync(fd)));
    }`,
});
const ALL_WELL = { code: 0, stdout: /^done\n$/ };
t.jobs = 2;

t.test(
  "a worker's exit closes no file of the main thread, and nothing warns",
  onLinux,
  async (t) => {
    const outcome = await shell('node --pending-deprecation --throw-deprecation worker.js');
    t.match(outcome, { ...ALL_WELL, stderr: /^$/ });
  },
);

t.test('programs run where permissions forbid /proc and writing', async (t) => {
  const isStable = process.allowedNodeEnvironmentFlags.has('--permission');
  const root = JSON.stringify(require.resolve('../../package.json').replace(/package.json$/, ''));
  const flags = `--allow-child-process --allow-fs-read=${root} --allow-fs-read="$(pwd -P)"`;
  const node = `NODE_OPTIONS= node ${isStable ? '--permission' : '--experimental-permission'}`;
  t.match(await shell(`${node} ${flags} calls.js`), ALL_WELL);
});

t.test('a polled pipe carries more than it holds', onLinux, async (t) => {
  const bytes = await fixture.random({ size: 300_000 }).bytes();
  const [pipe] = takePipes(1);
  const output = polledOutput(pipe.openReader());
  const inlet = new PacedInlet(polledCarrier(pipe.openWriter()), { drain() {}, closed() {} });
  inlet.write(bytes);
  inlet.end();
  t.ok((await buffer(output)).equals(bytes));
  pipe.close();
});
