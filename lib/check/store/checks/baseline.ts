import { storeCheck } from '../subject';

export const baseline = storeCheck({
  name: 'baseline',
  when: 'first',
  plans: ({ small }) => [{ sizes: [small] }],
  script: (visit, { sizes: [size] }) => visit.roundTrip(visit.object(size)),
});
