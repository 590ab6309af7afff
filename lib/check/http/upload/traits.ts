// The plans of an upload route. `sizes` are those of the files, `linkSizes` the first pieces of a
// body, and `count` the bytes of a body that are sent.
import { traitTools } from '../traits';

export const UPLOAD_TRAITS = {
  chunked: 'a chunked body',
  expect: 'Expect: 100-continue',
  late: 'each piece once the route is idle',
  slow: 'a slow disk',
  lookalike: 'a file that holds the start of the boundary',
  fields: 'a text field on each side of the file',
  reset: 'the client leaves with a reset',
  sudden: 'it leaves at once',
  short: 'a whole request whose form is cut short',
  leaves: 'the client leaves',
  refused: 'a file that the route refuses',
  together: 'they begin and end in the same tick',
  kept: 'one after another on one connection',
};

export type UploadTrait = keyof typeof UPLOAD_TRAITS;

export const { has, planOf } = traitTools<UploadTrait>();
