// Replay strings of stores, with the calls that version 0.2.0 made for each. Users keep such
// strings, so these never change.
import { checkStore } from 'streamproof';
import t from 'tap';
import { callsOf } from '../support/store-spy';

const RELEASED = {
  'v2:baseline:10007': 'put 1 10007: 10007 in 3 7fd03c, end; get 1; delete 1',
  'v2:baseline:300:seed=7': 'put 1 300: 300 in 1 481e11, end; get 1; delete 1',
  'v2:baseline:300:variant=control': 'put 1 300: 300 in 1 ce6c71, end; get 1; delete 1',
  'v2:sizes:0':
    'put 2 0: 0 in 0 e3b0c4, end; get 2; put 3 0: 0 in 0 e3b0c4, end; get 3; delete 2; delete 3',
  'v2:sizes:65537':
    'put 2 65537: 65537 in 2 283220, end; get 2; put 3 65537: 65537 in 2 f1cddd, late end; get 3; delete 2; delete 3',
  'v2:sizes:9000:variant=one-chunk':
    'put 2 9000: 9000 in 3 edf4b5, end; get 2; put 3 9000: 9000 in 1 067f50, late end; get 3; put 4 9000: 9000 in 1 d59c06, end; get 4; delete 2; delete 3; delete 4',
  'v2:ranges:900':
    'put 2 900: 900 in 1 7de2ef, end; get 2 0-2; get 2 899-900; get 2 300-400; get 2 0-900; get 2 899-901; get 2 800-1000; get 2 0-67336; delete 2',
  'v2:ranges:900:count=300':
    'put 2 900: 900 in 1 2d904d, end; get 2 0-2; get 2 899-900; get 2 300-400; get 2 200-400; get 2 299-300; get 2 300-301; get 2 500-700; get 2 599-600; get 2 600-601; get 2 299-601; get 2 0-900; get 2 899-901; get 2 800-1000; get 2 0-67336; delete 2',
  'v2:ranges:900:variant=first-byte': 'put 2 900: 900 in 1 6b00e3, end; get 2 0-1; delete 2',
  'v2:ranges:900:variant=empty':
    'put 2 900: 900 in 1 5f4056, end; get 2 0-0; get 2 1-1; get 2 900-900; get 2 900-1000; delete 2',
  'v2:overwrite:900x2+450+0':
    'put 2 900: 900 in 1 ff692a, end; get 2; put 2 900: 900 in 1 794425, end; get 2; put 2 450: 450 in 1 910706, end; get 2; put 2 0: 0 in 0 e3b0c4, end; get 2; delete 2',
  'v2:isolation:20000+9000':
    'put 2 20000: 20000 in 5 df21a8 in turns, end; put 3 9000: 9000 in 3 72a677 in turns, end; get 2; get 3; get 2; get 3; delete 2; delete 3',
  'v2:slow-consumer:9000:reader=slow': 'put 2 9000: 9000 in 3 35ea05, end; get 2; delete 2',
  'v2:slow-consumer:9000:reader=sleepy': 'put 2 9000: 9000 in 3 f3b89e, end; get 2; delete 2',
  'v2:slow-consumer:9000:reader=late': 'put 2 9000: 9000 in 3 f37bdb, end; get 2; delete 2',
  'v2:slow-consumer:9000:reader=pulling': 'put 2 9000: 9000 in 3 70296a, end; get 2; delete 2',
  'v2:slow-consumer:9000:reader=piping': 'put 2 9000: 9000 in 3 307adf, end; get 2 pipe; delete 2',
  'v2:slow-consumer:9000:reader=iterating':
    'put 2 9000: 9000 in 3 9b353c, end; get 2 Symbol(Symbol.asyncIterator); delete 2',
  'v2:slow-consumer:9000:reader=sized': 'put 2 9000: 9000 in 3 bd9033, end; get 2 read; delete 2',
  'v2:slow-consumer:9000:reader=byob': 'put 2 9000: 9000 in 3 451733, end; get 2; delete 2',
  'v2:slow-consumer:9000:variant=keeping': 'put 2 9000: 9000 in 3 9a7d0e, end; get 2; delete 2',
  'v2:slow-consumer:9000:reader=slow:variant=pair':
    'put 2 9000: 9000 in 3 fe07cd, end; get 2; get 2; delete 2',
  'v2:source-error:10007:end=idle:count=5003':
    'put 2 10007: 5003 in 2 434344, ERR_INJECTED_FAILURE; put 2 10007: 10007 in 3 980f6e, end; get 2; delete 2',
  'v2:source-error:900:count=0':
    'put 2 900: 0 in 0 e3b0c4, ERR_INJECTED_FAILURE; put 2 900: 900 in 1 e4a20f, end; get 2; delete 2',
  'v2:source-close:10007:end=idle:count=5003:seed=3':
    'put 2 10007: 5003 in 2 b43071, ERR_STREAM_PREMATURE_CLOSE; put 2 10007: 10007 in 3 00e22c, end; get 2; delete 2',
  'v2:source-close:900:count=450':
    'put 2 900: 450 in 1 469db5, ERR_STREAM_PREMATURE_CLOSE; put 2 900: 900 in 1 66f8da, end; get 2; delete 2',
  'v2:short-source:900:count=899': 'put 2 900: 899 in 1 ae73ee, end; delete 2',
  'v2:short-source:900:count=0': 'put 2 900: 0 in 0 e3b0c4, end; delete 2',
  'v2:atomic:900+300:end=idle:count=450':
    'put 2 300: 300 in 1 e9256c, end; put 2 900: 450 in 1 72777e, ERR_INJECTED_FAILURE; get 2; delete 2',
  'v2:atomic:900:end=idle:count=450':
    'put 2 900: 450 in 1 0f3735, ERR_INJECTED_FAILURE; get 2; delete 2',
};

t.test('a released replay string makes the same calls', async (t) => {
  const replays = Object.keys(RELEASED);
  const calls = await Promise.all(replays.map((replay) => callsOf(checkStore, replay)));
  for (const [at, replay] of replays.entries()) t.equal(calls[at], RELEASED[replay], replay);
});

t.test('that of memory puts the same bytes', async (t) => {
  t.match(await callsOf(checkStore, 'v2:memory:8388608'), 'put 3 8388608: 8388608 in 129 005def');
});
