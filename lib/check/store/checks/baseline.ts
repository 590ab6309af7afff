import { printGet, printPut } from '../lines';
import { storeCheck } from '../subject';

export const baseline = storeCheck({
  name: 'baseline',
  when: 'first',
  plans: ({ small }) => [{ sizes: [small] }],
  read: ({ sizes: [size] }) => size,
  play: (visit, size) => visit.roundTrip(visit.object(size)),
  print: (size) => [printPut(size), printGet()],
});
