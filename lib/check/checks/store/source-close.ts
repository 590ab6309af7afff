import { storeCheck } from '../../search/store-subject';
import { upsetAndRetry, upsetPlans } from './upsets';

export const sourceClose = storeCheck({
  name: 'source-close',
  when: 'default',
  lateness: 1,
  plans: upsetPlans,
  script: (visit, plan) => upsetAndRetry(visit, plan, 'closes'),
});
