export { erlangQuantile } from './erlang-quantile';
export { evalrational, evalrationalf } from './rational';
