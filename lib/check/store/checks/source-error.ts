import { storeCheck } from '../subject';
import { upsetAndRetry, upsetPlans } from './source-faults';

export const sourceError = storeCheck({
  name: 'source-error',
  when: 'default',
  lateness: 1,
  plans: upsetPlans,
  script: (visit, plan) => upsetAndRetry(visit, plan, 'fails'),
});
