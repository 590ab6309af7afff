import { storeCheck } from '../../search/store-subject';
import { upsetAndRetry, upsetPlans } from './upsets';

export const sourceError = storeCheck({
  name: 'source-error',
  when: 'default',
  lateness: 1,
  plans: upsetPlans,
  script: (visit, plan) => upsetAndRetry(visit, plan, 'fails'),
});
