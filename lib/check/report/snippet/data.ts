// The input of a run, and its chunks, as code.
import { Buffer } from '#stream';
import { applyEdits } from '../../inputs/edits';
import { noise } from '../../inputs/samples';
import { type Edit, NEWLINES } from '../../model/edit';
import type { Plan } from '../../model/plan';
import { rootOf } from '../../model/sample';
import type { Subject } from '../../search/subject';
import { quote } from '../../../options/show';
import { literalOf } from '../../lines/literal';
import { bytesCode, type Named, SHORT } from '../../lines/long-bytes';
import { Unwritable } from '../../lines/module';

const FEW_CHUNKS = 3;
const MAX_TERMS = 160;
const MAX_RANGES = 12;

/** Declares `data`: the bytes that a plan writes, or a function that gives its values. */
export function declareData(subject: Subject, plan: Plan, name = 'data'): string | undefined {
  if (subject.settings.call === 'source') return undefined;
  if (subject.sample.values) return `const ${name} = () => ${valuesCode(subject, plan)};`;
  const bytes = subject.inputOf(plan);
  return `const ${name} = ${bytesCode(bytes, namedBytes(subject, plan, bytes.length))};`;
}

/** The chunks of `data`. */
export function chunksCode({ sample, settings }: Subject, sizes: readonly number[]): string {
  if (settings.call === 'source') return '';
  return sample.values ? 'data()' : cutCode('data', sizes);
}

/** The chunks of the plain run. */
export function wholeCode(subject: Subject, length: number): string {
  return chunksCode(subject, length > 0 ? [length] : []);
}

export function cutCode(name: string, sizes: readonly number[], method = 'subarray'): string {
  if (sizes.length === 1) return `[${name}]`;
  if (sizes.length > FEW_CHUNKS) {
    const cut = `(size) => ${name}.${method}(at, (at += size))`;
    return `((at) => ${sizesCode(sizes)}.map(${cut}))(0)`;
  }
  let at = 0;
  const bounds = (size: number, index: number): string =>
    index < sizes.length - 1 ? `${at}, ${(at += size)}` : `${at}`;
  return `[${sizes.map((size, index) => `${name}.${method}(${bounds(size, index)})`).join(', ')}]`;
}

function sizesCode(sizes: readonly number[]): string {
  const terms: string[] = [];
  for (let start = 0, end = 0; start < sizes.length; start = end) {
    while (sizes[end] === sizes[start]) end++;
    if (end - start > 4) terms.push(`...Array(${end - start}).fill(${sizes[start]})`);
    else terms.push(...sizes.slice(start, end).map(String));
    if (terms.length > MAX_TERMS) throw new Unwritable();
  }
  return `[${terms.join(', ')}]`;
}

/** What a long input may be made of. */
function namedBytes({ sample, settings }: Subject, plan: Plan, length: number): Named[] {
  if (length <= SHORT) return [];
  const { input, name } = rootOf(sample);
  if (name === 'long') return [keystream(settings.seed, Math.max(length, input.length))];
  const edits: Edit[] = [...(sample.origin?.edits ?? []), ...(plan.edits ?? [])];
  const given = !name && input.length > SHORT ? [{ code: 'input', bytes: input }] : [];
  const edited = edits.flatMap((edit): Named[] => {
    const bytes = (): Buffer => applyEdits(input, [edit], settings.grow);
    if (edit.kind === 'grow') return [{ code: `Buffer.from(grow(${edit.count}))`, bytes: bytes() }];
    if (edit.kind !== 'newlines' || given.length === 0) return [];
    const text = `input.toString('latin1').replace(/\\r?\\n/g, ${quote(NEWLINES[edit.newline])})`;
    return [{ code: `Buffer.from(${text}, 'latin1')`, bytes: bytes() }];
  });
  return [...edited, ...given];
}

/** The bytes of `fixture.random`, as docs/reference/formats.md defines them. */
function keystream(seed: number, length: number): Named {
  const counter = `Buffer.from('${seed.toString(16).padStart(16, '0').padEnd(32, '0')}', 'hex')`;
  const cipher = `createCipheriv('aes-128-ctr', Buffer.from('${Buffer.from('streamproof:v1.0').toString('hex')}', 'hex'), ${counter})`;
  return { code: `${cipher}.update(Buffer.alloc(${length}))`, bytes: noise(seed, length) };
}

/** A literal, or else spans of the caller's values and repeats of those. */
function valuesCode(subject: Subject, plan: Plan): string {
  const values = subject.chunksOf(plan);
  const literal = literalOf(values);
  if (literal) return literal;
  const given = rootOf(subject.sample).values ?? [];
  const name = literalOf(given) ?? 'input';
  const parts: string[] = [];
  for (let at = 0; at < values.length;) {
    const start = given.findIndex((value) => Object.is(value, values[at]));
    let span = 0;
    while (start + span < given.length && Object.is(values[at + span], given[start + span])) span++;
    if (start < 0 || parts.length > MAX_RANGES) throw new Unwritable();
    let length = span;
    while (at + length < values.length && values[at + length] === values[at + length - span])
      length++;
    const slice = span === given.length ? name : `${name}.slice(${start}, ${start + span})`;
    const repeated = `Array.from({ length: ${length} }, (_, at) => ${slice}[at % ${span}])`;
    parts.push(length > span ? repeated : slice);
    at += length;
  }
  return parts.length === 1 ? parts[0] : `[${parts.map((part) => `...${part}`).join(', ')}]`;
}
