// What the server and the reader of one run do. A plan keeps that as its traits.
import type { Plan, Reader } from '../../model/plan';
import { traitTools } from '../traits';

export const TRAITS = {
  // With none of these two, the body has a Content-Length.
  chunked: 'a chunked body',
  eof: 'a body that only the close ends',
  closes: 'Connection: close',
  gzip: 'gzip',
  deflate: 'deflate',
  br: 'Brotli',
  mimics: "content that looks like HTTP's own framing",
  extras: 'a 103 first, chunk extensions and a trailer',
  head: '',

  fin: 'a clean close in the body',
  reset: 'an abrupt reset in the body',
  drop: 'a reset in the body, once the bytes before it have been read',
  unended: 'the cut comes just before the last chunk, which marks the end',
  twice: 'the next answer is cut too',
  ignores: 'then Range is ignored',
  earlier: 'then a 206 starts before the range',
  later: 'then a 206 starts inside the range',
  less: 'then a 206 ends before the range does',
  busy: 'then a 503',
  changes: 'then new content under a new ETag',
  refuses: 'then new content, and a 412 if a condition fails',

  slow: 'a reader that pauses for a turn after each chunk',
  sleepy: 'a reader that pauses for a timer after each chunk',
  late: 'a reader that starts late',
  piping: 'a slow reader at the end of pipeline()',
  iterating: 'a slow reader that uses for await',
  keeping: 'a reader that keeps each chunk until the end',
  disk: 'a slow disk',
};

export type Trait = keyof typeof TRAITS;

export const { has, planOf } = traitTools<Trait>();

export const CODINGS = ['gzip', 'deflate', 'br'] as const;
const AFTER_CUT = ['ignores', 'earlier', 'later', 'less', 'busy', 'changes', 'refuses'] as const;
const READERS = ['slow', 'sleepy', 'late', 'piping', 'iterating'] as const;

export type Coding = (typeof CODINGS)[number];

export interface Scenario {
  /** The downloads, which are made in turn from one server. */
  readonly sizes: readonly number[];
  readonly framing?: 'chunked' | 'eof';
  /** Used only if the client accepts it. */
  readonly coding?: Coding;
  readonly closes: boolean;
  readonly mimics: boolean;
  readonly hasExtras: boolean;
  /** The lengths of the first packets. The head goes with the first, unless `splitsHead`. */
  readonly packets: readonly number[];
  readonly splitsHead: boolean;
  readonly cut?: {
    readonly by: 'fin' | 'reset' | 'drop';
    /** The bytes after the head that are sent first. Undefined is all but the last chunk. */
    readonly after: number | undefined;
    readonly times: number;
  };
  readonly afterCut?: (typeof AFTER_CUT)[number];
  readonly reading: { readonly reader?: Reader; readonly keepsChunks: boolean };
  readonly hasSlowDisk: boolean;
}

export function scenarioOf(plan: Plan): Scenario {
  const pick = <One extends Trait>(...group: readonly One[]): One | undefined =>
    group.find((trait) => has(plan, trait));
  const [framing, by] = [pick('chunked', 'eof'), pick('fin', 'reset', 'drop')];
  const isUnended = has(plan, 'unended') && framing === 'chunked';
  return {
    sizes: plan.sizes,
    framing,
    coding: pick(...CODINGS),
    closes: framing === 'eof' || has(plan, 'closes'),
    mimics: has(plan, 'mimics'),
    hasExtras: has(plan, 'extras'),
    packets: plan.linkSizes ?? [],
    splitsHead: has(plan, 'head'),
    cut: by && {
      by,
      after: isUnended ? undefined : (plan.count ?? 0),
      times: has(plan, 'twice') ? 2 : 1,
    },
    afterCut: pick(...AFTER_CUT),
    reading: { reader: pick(...READERS), keepsChunks: has(plan, 'keeping') },
    hasSlowDisk: has(plan, 'disk'),
  };
}

export function changesContent({ afterCut }: Scenario): boolean {
  return afterCut === 'changes' || afterCut === 'refuses';
}
