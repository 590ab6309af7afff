// The lines to paste for `leaks`: they count what is open before and after some repeats.
import type { ResourceKind } from '#platform/sandbox';
import { block, type Code } from '../lines/module';
import type { Failing } from '../search/check';
import { printing } from '../search/lines';
import type { Subject } from '../search/subject';
import { release } from './release';

const REPEATS = 20;

const DESCRIPTORS = "const countOpen = () => readdirSync('/dev/fd').length;";
const active = (name: string): string =>
  `const countOpen = () => process.getActiveResourcesInfo().filter((name) => name === '${name}').length;`;

/** Each declares `countOpen`. */
const COUNTERS: Record<ResourceKind, Code> = {
  file: DESCRIPTORS,
  socket: DESCRIPTORS,
  server: DESCRIPTORS,
  'child process': active('ProcessWrap'),
  watcher: active('FSEventWrap'),
  'repeating timer': [
    'const timers = new Set();',
    "createHook({ init: (id, type) => type === 'Timeout' && timers.add(id), destroy: (id) => timers.delete(id) }).enable();",
    'const countOpen = () => timers.size;',
  ],
  'zlib stream': [
    'const handles = [];',
    "createHook({ init: (id, type, by, handle) => type === 'ZLIB' && handles.push(handle) }).enable();",
    'const countOpen = () => handles.filter((handle) => Reflect.ownKeys(handle).some((key) => handle[key]?._handle)).length;',
  ],
};

export function leakLines(failing: Failing<Subject>): Code {
  const { subject, plan, finding } = failing;
  const kind = finding.code === 'left-open' ? finding.leaks[0].kind : 'file';
  const repeating = (once: Code): Code => [
    COUNTERS[kind],
    block('async function repeat()', once),
    block('async function countAfterRepeats()', [
      `for (let count = 0; count < ${REPEATS}; count++) await Promise.race([repeat().catch(() => {}), setTimeout(20)]);`,
      `await setTimeout(${plan.sourceFault === 'left' ? 1500 : 300});`,
      'return countOpen();',
    ]),
    'const [first, second] = [await countAfterRepeats(), await countAfterRepeats()];',
    `assert.ok(second - first < ${REPEATS / 4}, 'more stays open with each repeat');`,
  ];
  if (plan.sourceFault === 'left') return repeating(release.lines?.(failing));
  return printing(subject, { gives: 'nothing', keep: 'chunk' }, (printer) =>
    repeating(`await ${printer.call(plan)};`),
  );
}
