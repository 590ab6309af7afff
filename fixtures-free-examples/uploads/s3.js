// The AWS SDK against a local S3 server: one PutObject and one multipart upload, each read back.
// Usage: npm run s3 -- 5GiB (the server needs twice that in the temporary folder)
const { GetObjectCommand, PutObjectCommand, S3Client } = require('@aws-sdk/client-s3');
const { Upload } = require('@aws-sdk/lib-storage');
const S3rver = require('s3rver');
const { fixture, verify } = require('streamproof');
const { run, withFolder, withServer } = require('./support');

const object = { Bucket: 'uploads', Key: 'big.bin' };

/** With all of this given, the SDK looks for no credentials and talks only to `endpoint`. */
function clientOf(endpoint) {
  return new S3Client({
    endpoint,
    forcePathStyle: true,
    region: 'us-east-1',
    defaultsMode: 'standard',
    credentials: { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' },
    // s3rver does not know the framing of trailing checksums, and would store it as data.
    requestChecksumCalculation: 'WHEN_REQUIRED',
  });
}

async function readBack(client, data, label) {
  const { Body } = await client.send(new GetObjectCommand(object));
  // With `all`, the report lists every part that is out of place.
  const { bytes } = await verify(Body, data, { all: true });
  console.log(`${label}: ${bytes} bytes verified`);
}

async function upload(client, size) {
  const whole = fixture.random({ size, seed: 7 });
  const params = { ...object, Body: whole.stream(), ContentLength: whole.size };
  await client.send(new PutObjectCommand(params));
  await readBack(client, whole, 'PutObjectCommand');

  // Another seed, so that the first object cannot pass for the second.
  const inParts = fixture.random({ size, seed: 8 });
  await new Upload({ client, params: { ...object, Body: inParts.stream() } }).done();
  await readBack(client, inParts, 'Upload');
}

/** `via` can put a proxy between the client and the server. */
async function main({ size, via = (url) => url }) {
  await withFolder(async (directory) => {
    const s3 = new S3rver({ directory, silent: true, configureBuckets: [{ name: object.Bucket }] });
    await s3.configureBuckets();
    await withServer(s3.callback(), async (url) => {
      const client = clientOf(await via(url));
      await upload(client, size).finally(() => client.destroy());
    });
  });
}

module.exports = main;
if (require.main === module) run(main);
