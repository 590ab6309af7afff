export type { Size } from './options/size';
export type { AnyReadable, Stage } from './streams/port';
