import { nodeOnly } from './node-only';

function refuse(): never {
  throw nodeOnly(
    'tree.writeTo() or tree.verify()',
    "iterate over the tree, and use each file's data",
  );
}

export {
  refuse as below,
  refuse as createFile,
  refuse as createHardLink,
  refuse as createSymbolicLink,
  refuse as discard,
  refuse as isExecutable,
  refuse as listFolder,
  refuse as locate,
  refuse as makeFolder,
  refuse as readFile,
  refuse as targetOf,
};
