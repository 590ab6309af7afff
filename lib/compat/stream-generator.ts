import { type Callable, callable } from '../options/callable';
import { GeneratorReadStream } from '../streams/generator-read-stream';

/** A `GeneratorReadStream` that can be made with or without `new`. */
export const StreamGenerator: Callable<typeof GeneratorReadStream> = callable(GeneratorReadStream);
export type StreamGenerator = GeneratorReadStream;
