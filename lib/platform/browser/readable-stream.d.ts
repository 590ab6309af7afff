// The package ships no types, and its API is that of Node's streams.
declare module 'readable-stream' {
  export { Duplex, PassThrough, Readable, Transform, Writable } from 'node:stream';
}
