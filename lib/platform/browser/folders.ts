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
  refuse as discard,
  refuse as listFolder,
  refuse as locate,
  refuse as makeFolder,
  refuse as readFile,
};
