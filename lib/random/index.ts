export type { Engine, EngineOptions, NormalizedEngine } from './engine';
export { minstd, minstdShuffle } from './minstd';
export { mt19937 } from './mt19937';
export { negativeBinomial } from './negative-binomial';
export {
  negativeBinomialIterator,
  type NegativeBinomialIteratorOptions,
} from './negative-binomial-iterator';
export { randn, type RandnOptions } from './randn';
export { randu, type RanduOptions } from './randu';
export { sample, type SampleFactoryOptions, type SampleOptions } from './sample';
export type { Seed } from './seed';
export type { DistributionOptions } from './uniform-source';
