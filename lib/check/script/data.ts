// The input of a run, and the sizes of its chunks, as code.
import { Buffer } from '#stream';
import { quote } from '../../options/show';
import { applyEdits, numberingOf } from '../inputs/edits';
import { noise } from '../inputs/samples';
import { literalOf } from '../lines/literal';
import { bytesCode, type Named, SHORT } from '../lines/long-bytes';
import { Unwritable } from '../lines/module';
import { type Edit, NEWLINES } from '../model/edit';
import type { Plan } from '../model/plan';
import { rootOf } from '../model/sample';
import type { Scene } from './scene';

const MAX_TERMS = 160;
const MAX_RANGES = 12;

/** An expression for the input of a plan, before it is encoded. For values, a function that gives them. */
export function inputCode(scene: Scene, plan: Plan): string {
  const values = scene.valuesOf(plan);
  if (values) return `() => ${valuesCode(scene, values)}`;
  const bytes = scene.inputOf(plan);
  return bytesCode(bytes, namedBytes(scene, plan, bytes.length));
}

/** An expression for what the caller's `encode` makes of the content, which `inputCode` gave. */
export function encodedCode({ sample }: Scene, content: string): string {
  const { values, isString } = sample.content ?? sample;
  const given = values ? `${content}()` : isString ? `String(${content})` : content;
  return `Buffer.from(await encode(${given}))`;
}

export function sizesCode(sizes: readonly number[]): string {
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
function namedBytes(scene: Scene, plan: Plan, length: number): Named[] {
  const { sample, settings } = scene;
  if (length <= SHORT) return [];
  const { input, name, content } = rootOf(sample);
  if (content)
    return [
      {
        code: encodedCode(
          scene,
          `(${inputCode({ ...scene, inputOf: () => content.input, valuesOf: () => content.values, sample: content }, { sizes: [] })})`,
        ),
        bytes: input,
      },
    ];
  if (name === 'long') return [keystream(settings.seed, Math.max(length, input.length))];
  const edits: Edit[] = [...(sample.origin?.edits ?? []), ...(plan.edits ?? [])];
  const given = !name && input.length > SHORT ? [{ code: 'input', bytes: input }] : [];
  const edited = edits.flatMap((edit, index): Named[] => {
    if (edit.kind === 'number') {
      const before = applyEdits(input, edits.slice(0, index), settings.grow);
      const { pieces, bytes } = numberingOf(before, edit);
      const copy = `[${pieces.map(quote).join(', ')}].join(count)`;
      return [
        {
          code: `Buffer.from(Array.from({ length: ${edit.times} }, (_, count) => ${copy}).join(''), 'latin1')`,
          bytes,
        },
      ];
    }
    const bytes = (): Buffer => applyEdits(input, [edit], settings.grow);
    if (edit.kind === 'grow') return [{ code: `Buffer.from(grow(${edit.count}))`, bytes: bytes() }];
    if (edit.kind !== 'newlines' || given.length === 0) return [];
    const text = `input.toString('latin1').replace(/\\r?\\n/g, ${quote(NEWLINES[edit.newline])})`;
    return [{ code: `Buffer.from(${text}, 'latin1')`, bytes: bytes() }];
  });
  return [...edited, ...given];
}

/** The bytes of `fixture.random`, as docs/formats.md defines them. */
function keystream(seed: number, length: number): Named {
  const counter = `Buffer.from('${seed.toString(16).padStart(16, '0').padEnd(32, '0')}', 'hex')`;
  const cipher = `createCipheriv('aes-128-ctr', Buffer.from('${Buffer.from('streamproof:v1.0').toString('hex')}', 'hex'), ${counter})`;
  return { code: `${cipher}.update(Buffer.alloc(${length}))`, bytes: noise(seed, length) };
}

/** A literal, or else spans of the caller's values and repeats of those. */
function valuesCode({ sample }: Scene, values: readonly unknown[]): string {
  const literal = literalOf(values);
  if (literal) return literal;
  const given = rootOf(sample).values ?? [];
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
    const slice =
      span === given.length && name !== 'input' ? name : `${name}.slice(${start}, ${start + span})`;
    const repeated = `Array.from({ length: ${length} }, (_, at) => ${slice}[at % ${span}])`;
    parts.push(length > span ? repeated : slice);
    at += length;
  }
  return parts.length === 1 ? parts[0] : `[${parts.map((part) => `...${part}`).join(', ')}]`;
}
