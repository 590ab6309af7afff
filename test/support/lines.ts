import { StringDecoder } from 'node:string_decoder';
import { checkTransform } from 'streamproof';
import { outcomeOf } from './checking';

export { asNode, shapesOf } from './every-shape';

export const rows = 'name,id\ncafé,1\ntea,2\n';

/** A splitter that is right in every way that a claim can ask, as write() and end(). */
export function splitter(emit) {
  const decoder = new StringDecoder();
  let parts: string[] = [];
  let isFirst = true;
  const flush = () => {
    const line = parts.join('').replace(/\r$/, '');
    emit(isFirst ? line.replace(/^\ufeff/, '') : line);
    [parts, isFirst] = [[], false];
  };
  return {
    write(chunk) {
      const pieces = (typeof chunk === 'string' ? chunk : decoder.write(chunk)).split('\n');
      const rest = pieces.pop();
      for (const piece of pieces) {
        parts.push(piece);
        flush();
      }
      if (rest) parts.push(rest);
    },
    end: () => void (parts.length > 0 && flush()),
  };
}

/** The splitter, with each line passed through the function that `makeHandler` gives. */
export const perLine = (makeHandler) => (emit) => splitter(makeHandler(emit));

/** The outcome of one check, with its failure if it has one. */
export async function verdictOf(only, makeStages, options = {}) {
  const result = await checkTransform(makeStages, { input: rows, only, ...options }).catch(
    (error) => (error.checks ? error : Promise.reject(error)),
  );
  const [failure] = result.failures ?? [];
  return { ...outcomeOf(result, only), ...failure, code: failure?.code };
}

/** Asserts that the check fails with this message, and that its replay does. */
export async function fails(t, only, makeStages, message, options = {}) {
  const verdict = await verdictOf(only, makeStages, options);
  t.match(verdict, { status: 'failed', check: only, message });
  const again = await verdictOf(only, makeStages, { ...options, replay: verdict.replay });
  t.match(again, { status: 'failed', replay: verdict.replay }, 'it replays');
  return verdict;
}
