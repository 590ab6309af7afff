// The expected values are those of RFC 9112, sections 6.3 and 7.1.
import t from 'tap';
import { Answer } from '../../../dist/check/http/wire/answer';

function read(wire, { method = 'GET', piece = Infinity, isClean = true } = {}) {
  let [body, rest] = ['', ''];
  const answer = new Answer(method, { body: (chunk) => (body += chunk) });
  for (let at = 0; at < wire.length; at += piece) {
    rest += answer.take(Buffer.from(wire.slice(at, at + piece)));
  }
  answer.close(isClean);
  return [answer.state, answer.status, body, rest];
}

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

t.test('each framing is read, wherever the wire is cut', async (t) => {
  for (const [wire, expected, method] of [
    [`${OK}Content-Length: 3\r\n\r\nabcde`, ['whole', 200, 'abc', 'de']],
    [`${OK}Content-Length: 3\r\n\r\nab`, ['broken', 200, 'ab', '']],
    [`${OK}Content-Length: 3\r\n\r\nabc`, ['whole', 200, '', 'abc'], 'HEAD'],
    [
      `${CHUNKED}2;x=y\r\nab\r\nA\r\n0123456789\r\n0\r\nSum: 1\r\n\r\nz`,
      ['whole', 200, 'ab0123456789', 'z'],
    ],
    [`${CHUNKED}2\r\nab\r\n`, ['broken', 200, 'ab', '']],
    ['HTTP/1.0 200\r\n\r\nabc', ['whole', 200, 'abc', '']],
    [
      'HTTP/1.1 100 Continue\r\nA: b\r\n\r\nHTTP/1.1 304 No\r\nContent-Length: 9\r\n\r\n',
      ['whole', 304, '', ''],
    ],
    [OK, ['broken', undefined, '', '']],
  ]) {
    for (const piece of [1, 2, 7, Infinity]) t.same(read(wire, { method, piece }), expected);
  }
  t.equal(read(`${OK}\r\nabc`, { isClean: false })[0], 'broken', 'a reset marks no end');
});

t.test('what is not HTTP is refused', async (t) => {
  for (const wire of [
    'hello\r\n',
    `${OK}no colon\r\n`,
    `${OK}Content-Length: NaN\r\n\r\n`,
    `${OK}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n`,
    `${CHUNKED}xyz\r\n`,
    `${CHUNKED}1\r\nab\r\n`,
    'a'.repeat(70_000),
  ]) {
    t.equal(read(wire)[0], 'malformed');
  }
});
