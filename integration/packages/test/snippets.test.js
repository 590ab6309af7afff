// The lines to paste for the checks that take too long for the main suite.
const t = require('tap');
const streamproof = require('../../..');
const { testSnippets } = require('../../../test/support/snippets/harness');

t.test('what is printed fails on the broken code, and passes on the mended', (t) =>
  testSnippets(t, streamproof, 'claims'),
);
