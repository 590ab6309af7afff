import { storeCheck } from '../subject';
import { upsetAndRetry, upsetPlans } from './source-faults';

export const sourceClose = storeCheck({
  name: 'source-close',
  when: 'default',
  lateness: 1,
  plans: upsetPlans,
  script: (visit, plan) => upsetAndRetry(visit, plan, 'closes'),
});
