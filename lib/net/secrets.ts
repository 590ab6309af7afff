// Keeps passwords and tokens out of error messages, also when a server sends them back.
import type { OutgoingHttpHeaders } from 'node:http';
import { unescape } from 'node:querystring';

const SECRET_HEADERS = /auth|token|key|secret|cookie|sig|pass|credential|session/;
/** A shorter piece would match ordinary words and numbers. */
const MIN_PIECE = 4;
/** The characters of a token, in any encoding. */
const WORD = /[\w%+/\\.~-]+/g;

/** Hides the user, the password, the query and the fragment of each URL in a text. */
export function withoutSecrets(text: string): string {
  return text
    .replace(/^[^/\s]*@|(?<=\/\/)[^/\s]*@/g, '***@')
    .replace(/\?[^\s"'<>]+|#\w+=[^\s"'<>]*/g, (secret) => `${secret[0]}***`);
}

/** Gives a function that also hides the secrets of `url` and `headers`, wherever they stand. */
export function secretHider(url: URL, headers: OutgoingHttpHeaders): (text: string) => string {
  const { username, password, search } = url;
  const parameters = search.slice(1).split('&');
  const secrets = [
    ...parameters.map((parameter) => parameter.replace(/^[^=]*=/, '')),
    password || username,
    username && Buffer.from(unescape(`${username}:${password}`)).toString('base64'),
    ...Object.entries(headers)
      .filter(([name]) => SECRET_HEADERS.test(name))
      .map(([, value]) => String(value).replace(/^(Bearer|Basic|Token) /i, '')),
  ].map((secret) => unescape(secret));
  // A server may escape a secret in many ways, but none changes its runs of letters and digits.
  const pieces = secrets
    .flatMap((secret) => secret.split(/[^a-z\d]+/i))
    .filter(({ length }) => length >= MIN_PIECE);
  const wholes = [...parameters, ...secrets].filter(({ length }) => length >= MIN_PIECE);
  return (text) =>
    wholes
      .reduce((rest, whole) => rest.replaceAll(whole, '***'), withoutSecrets(text))
      .replace(WORD, (word) => (pieces.some((piece) => word.includes(piece)) ? '***' : word));
}
