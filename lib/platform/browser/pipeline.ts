import type { pipeline as nodePipeline } from 'node:stream';
import * as streams from 'readable-stream';

export const { pipeline } = streams as unknown as { pipeline: typeof nodePipeline };
