// Clients such as the AWS SDK test `instanceof Readable`, so on Node the base is Node's own.
export { Buffer } from 'node:buffer';
export { Duplex, PassThrough, Readable, Transform, Writable } from 'node:stream';
