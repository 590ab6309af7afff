// Users store replay strings, so the run that each stands for never changes.
import { createHash } from 'node:crypto';
import { checkDownloadRoute, checkUploadRoute } from 'streamproof/net';
import t from 'tap';
import { proxying, sending, streaming } from '../../support/routes/downloads';
import { form, saving } from '../../support/routes/uploads';

t.jobs = 4;

const HEADERS = [
  'content-length',
  'transfer-encoding',
  'expect',
  'range',
  'if-range',
  'if-none-match',
];
const sumOf = (chunks) =>
  createHash('sha256').update(Buffer.concat(chunks)).digest('hex').slice(0, 8);

/** What the route is asked in the last run of a replay, and what its source does. */
async function traceOf(call, route, replay, options = {}) {
  let trace;
  const watch = (stream, line, showsChunks) => {
    const [chunks, push, at] = [[], stream.push.bind(stream), trace.push(line) - 1];
    const lines = trace;
    stream.push = (chunk) => {
      if (chunk) chunks.push(chunk);
      const sizes = showsChunks ? chunks.map(({ length }) => length).join('+') : '';
      lines[at] = [line, sizes, chunk ? '' : sumOf(chunks)].filter(Boolean).join(' ');
      return push(chunk);
    };
    return stream;
  };
  const make = (given) => {
    trace = [];
    const stream = () => watch(given.stream(), 'source', given.size < 300_000);
    const handler = route(
      given.stream ? Object.create(given, { stream: { value: stream } }) : given.folder,
    );
    return (req, res) => {
      const fields = HEADERS.flatMap((name) =>
        req.headers[name] ? `${name}=${req.headers[name]}` : [],
      );
      const line = [req.method, req.headers['accept-encoding'].replace('identity', ''), ...fields]
        .filter(Boolean)
        .join(' ');
      if (given.stream) trace.push(line);
      else watch(req, line, /linkSizes|leaves/.test(replay));
      handler(req, res);
    };
  };
  await call(make, { replay, ...options });
  return (replay.includes('together') ? trace.sort() : trace).join('; ');
}

const FORM = { field: 'file' };
const FROZEN = [
  [checkUploadRoute, saving, 'v2:baseline:101', 'PUT content-length=101 6de14d94'],
  [checkUploadRoute, saving, 'v2:sizes:65537:seed=7', 'PUT content-length=65537 5cabca93'],
  [
    checkUploadRoute,
    saving,
    'v2:chunking:101:linkSizes=3x2+40:variant=chunked-expect-late',
    'PUT transfer-encoding=chunked expect=100-continue 3+3+40+55 5406e4c0',
  ],
  [
    checkUploadRoute,
    form,
    'v2:chunking:41:linkSizes=142:variant=lookalike-chunked:count=3',
    'POST transfer-encoding=chunked 142+70 1794233d',
    FORM,
  ],
  [
    checkUploadRoute,
    form,
    'v2:chunking:101:variant=fields',
    'POST content-length=439 355ddf85',
    FORM,
  ],
  [
    checkUploadRoute,
    saving,
    'v2:abort:1007:variant=leaves-reset-slow:count=503',
    'PUT content-length=1007 503; PUT content-length=101 101 2ac356ad',
  ],
  [
    checkUploadRoute,
    form,
    'v2:abort:1007:variant=short:count=600',
    'POST content-length=600 360d790f; POST content-length=272 e35c26e1',
    FORM,
  ],
  [
    checkUploadRoute,
    saving,
    'v2:isolation:100+200:variant=together',
    'PUT content-length=100 4b9d1481; PUT content-length=100 9df63f44; PUT content-length=100 afaa3976; PUT content-length=200 8a00a20f',
  ],
  [
    checkUploadRoute,
    saving,
    'v2:isolation:100+200:variant=kept',
    'PUT content-length=100 94347263; PUT content-length=200 9c94fd35',
  ],
  [
    checkUploadRoute,
    saving,
    'v2:leaks:1007:variant=leaves-sudden:count=0',
    'PUT content-length=1007',
  ],
  [
    checkDownloadRoute,
    streaming,
    'v2:baseline:10007:variant=head',
    'GET; source 10007 474eb71f; HEAD; source 10007 474eb71f',
  ],
  [
    checkDownloadRoute,
    streaming,
    'v2:sizes:65537:variant=ready-joined-gzip:seed=7',
    'GET gzip; source 65536+1 f3ef02e7',
  ],
  [
    checkDownloadRoute,
    streaming,
    'v2:sizes:600:variant=fine-br',
    'GET br; source 251+251+98 f35c9842',
  ],
  [checkDownloadRoute, streaming, 'v2:sizes:200003:variant=single', 'GET; source 200003 a4aeefb6'],
  [
    checkDownloadRoute,
    streaming,
    'v2:slow-consumer:100:variant=stalled-sleepy-pair',
    'GET; source 100 9c67bc02; GET; source 100 9c67bc02',
  ],
  [
    checkDownloadRoute,
    streaming,
    'v2:source-error:200003:variant=fails:count=100001',
    'GET; source 65536+34465; GET; source 65536+65536+65536+3395 1f3154ef',
  ],
  [
    checkDownloadRoute,
    proxying,
    'v2:source-error:1000:variant=closes-chunked-headed:count=0',
    'GET; GET',
  ],
  [
    checkDownloadRoute,
    streaming,
    'v2:abort:200003:variant=leaves-reset:count=100003',
    'GET; source 65536+34467; GET; source 65536+65536+65536+3395 05a66db5',
  ],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=closed', 'GET range=bytes=250-750'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=open', 'GET range=bytes=333-'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=whole', 'GET range=bytes=0-'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=suffix', 'GET range=bytes=-5'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=first', 'GET range=bytes=0-0'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=last', 'GET range=bytes=999-999'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=over', 'GET range=bytes=500-1000'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=past', 'GET range=bytes=1000-'],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=longsuffix', 'GET range=bytes=-1100'],
  [
    checkDownloadRoute,
    sending,
    'v2:ranges:1000:variant=current',
    'GET; GET range=bytes=250-750 if-range="one"',
  ],
  [
    checkDownloadRoute,
    sending,
    'v2:ranges:1000:variant=stale',
    'GET; GET range=bytes=250-750 if-range="other"',
  ],
  [checkDownloadRoute, sending, 'v2:ranges:1000:variant=unchanged', 'GET; GET if-none-match="one"'],
  [checkDownloadRoute, sending, 'v2:leaks:1000:variant=changed', 'GET; GET if-none-match="other"'],
];

for (const [call, route, replay, trace, options] of FROZEN) {
  t.test(replay, async (t) => t.equal(await traceOf(call, route, replay, options), trace));
}
