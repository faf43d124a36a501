import { createHash } from 'node:crypto';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { searchStream } from '../../lib/cli/leak-input';
import { resolveSettings } from '../../lib/deployment/service-settings';
import { newIdentifier, secretFormat } from '../../lib/domain/credentials/identifiers';
import { cleanPlace, findSecrets, placeCleaner } from '../../lib/domain/credentials/leaks';
import { redact } from '../../lib/domain/credentials/redaction';

describe.each(['tws', 'a1', 'a23456789012'])('a secret that starts with %s', (prefix) => {
  const secret = newIdentifier(secretFormat(prefix));

  test.each([
    ['alone', secret],
    ['in a diff, twice', `+SECRET=${secret}\n-"${secret}"`],
    ['after an escaped line end', JSON.stringify(`a\n${secret}`)],
    ['in a URL', encodeURIComponent(`a=${secret}`).replace('_', '%5F')],
    ['among letters', `key_value${secret}more`],
    ['in Markdown', secret.replace('_', '\\_')],
    ['in UTF-16', Buffer.from(secret, 'utf16le').toString('latin1')],
    ['in a Basic header', `Authorization: Basic ${btoa(`id:${secret}`)}`],
    ['after a stray percent sign', `100%2${secret}`],
    ['in a Kubernetes Secret', `data:\n  secret: ${btoa(secret)}\n`],
    ['in a file in a Kubernetes Secret', `data:\n  file: ${btoa(JSON.stringify({ client_secret: secret }))}\n`],
    ...['a', 'ab', 'abc'].map((text) => [`in base64 after ${text}`, text + btoa(text + secret)]),
    ['in base64 that is wrapped', btoa(`???>>>${secret}`).replace(/.{20}/g, '$&\r\n    ')],
    ['in base64 that is wrapped in a diff', btoa(secret).replace(/.{20}/g, '$&\n+  ')],
    ['in base64 that is wrapped in JSON', JSON.stringify(btoa(secret).replace(/.{20}/g, '$&\n'))],
    ['in base64 whose line breaks became spaces', `my key ${btoa(secret).replace(/.{20}/g, '$& ')}`],
    ['in a quoted-printable mail', `key=3D${secret.replace(/.{20}/g, '$&=\r\n').replace('_', '=5F')}`],
    ['in a reply to such a mail', secret.replace(/.{20}/g, '$&=\n> ')],
    ['in base64 in such a mail', btoa(secret).replace(/.{20}/g, '$&=\n')],
    ['in base64 of UTF-16', Buffer.from(secret, 'utf16le').toString('base64')],
    ['in base64 three times', btoa(btoa(btoa(secret)))],
  ])('is found %s', (_, text) => expect(findSecrets(text)).toEqual([secret]));

  test('is not found cut, mistyped or under another prefix', () =>
    expect(findSecrets(`${secret.slice(0, -1)} ${secret.slice(0, -6)}AAAAAA zz_${secret.slice(-49)}`)).toEqual([]));

  test('is kept out of a log, even cut or in one letter case', () => {
    for (const text of [secret, secret.slice(0, -16), secret.toLowerCase(), secret.replace('_', '%5f')]) {
      expect(redact(`[${text}]`)).toBe('[[redacted]]');
    }
  });

  test('is kept out of a place, even where that is cut', () => {
    for (const padding of [0, 470, 1990]) {
      expect(cleanPlace(`${'/'.repeat(padding)}${secret.replace('_', '%255F')}`, [])).not.toContain(
        secret.slice(-49, -41),
      );
    }
  });
});

test("other systems' IDs are not taken for secrets", () => {
  const text = `org_${'0a'.repeat(20)} user_${'aB'.repeat(16)} twc_${'aB'.repeat(14)}`;
  expect(redact(text)).toBe(text);
});

test('a place is one bounded line with no password', () => {
  expect(cleanPlace(' https://me:pass@example.com/a\n\u202eb ', [])).toBe('https://[redacted]@example.com/ab');
  expect(cleanPlace('😀'.repeat(600), [])).toBe('😀'.repeat(500));
  expect([cleanPlace(' ', []), cleanPlace(undefined, [])]).toEqual([undefined, undefined]);
});

test('a place does not grow with each secret that is a part of the word that replaces it', () =>
  expect(cleanPlace('e', [...Array(20).fill('e'), 'd', 'a'])).toBe('[redacted]'));

test('a place keeps no part of secrets that overlap', () =>
  expect(placeCleaner(['abcd', 'cdef'])('/abcdef/')).toBe('/[redacted]/'));

describe('a stream', () => {
  const secret = newIdentifier(secretFormat('tws'));
  async function search(bytes, { size = 65536, exact = false } = {}) {
    const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.subarray(index * size, (index + 1) * size),
    );
    const secrets = new Set();
    const { gap } = await searchStream(pieces, { secrets, exact });
    return { secrets: [...secrets], gap };
  }

  test.each(['utf8', 'utf16le'])('in %s is searched across its pieces', async (encoding) => {
    const bytes = Buffer.from(`\ufeffone\r\n${btoa(secret)}\r\n${'x'.repeat(1100)}\r\ntwo`, encoding);
    expect(await search(bytes, { size: 7 })).toEqual({ secrets: [secret] });
    expect(await search(bytes, { size: 7, exact: true })).toEqual({ secrets: ['one', secret, 'two'] });
  });

  const noise = Buffer.concat(Array.from({ length: 99 }, (_, n) => createHash('sha512').update(`${n}`).digest()));
  const inTar = (bytes) => Buffer.concat([Buffer.alloc(510), bytes, Buffer.alloc(512)]);

  test.each([
    ['bzip2', Buffer.from('425a6839314159265359', 'hex')],
    ['gzip in a tar file', inTar(gzipSync('text'))],
    ['zlib', deflateSync('text')],
    ['a format with no signature', inTar(brotliCompressSync(noise.toString('hex')))],
    ['gzip in base64', Buffer.from(gzipSync(noise).toString('base64'))],
    ['a Helm release', Buffer.from(btoa(gzipSync(noise).toString('base64')))],
  ])('with %s gets no all-clear, and the rest of it is searched', async (_, packed) =>
    expect(await search(Buffer.concat([packed, Buffer.from(` ${secret}`)]), { size: 512 })).toEqual({
      secrets: [secret],
      gap: expect.stringContaining('compressed'),
    }),
  );

  describe.each([
    ['zip', '504b0304'],
    ['bzip2', '425a6839314159265359'],
    ['xz', 'fd377a585a00'],
    ['zstd', '28b52ffd'],
    ['zlib', deflateSync(noise.subarray(0, 60)).toString('hex')],
  ])('with %s in base64', (_, opening) => {
    const encoded = Buffer.concat([Buffer.from(opening, 'hex'), noise.subarray(0, 90)]).toString('base64');
    test.each([
      ['once', encoded],
      ['twice', btoa(encoded)],
      ['wrapped', encoded.replace(/.{20}/g, '$&\n    ')],
    ])('%s gets no all-clear', async (_, value) =>
      expect((await search(Buffer.from(`data:\n  file: ${value}\n`))).gap).toContain('compressed'),
    );
  });

  test('of random base64 is not taken for compressed, even if a token opens as zlib does', async () => {
    const text = `key: ${noise.toString('base64')}\ntoken: eJz/${noise.toString('base64', 0, 90)}`;
    expect((await search(Buffer.from(text))).gap).toBeUndefined();
  });

  test('of Chinese text is not taken for compressed', async () => {
    const text = String.fromCharCode(...Array.from(noise, (byte, n) => 0x4e00 + (n % 64) * 256 + byte));
    expect((await search(Buffer.from(text, 'utf16le'))).gap).toBeUndefined();
  });
});

test.each(['a', 'a234567890123', 'Acme', 'acme_', 'twc', 12])('the prefix %s is refused', (secretPrefix) =>
  expect(() => resolveSettings({ secretPrefix })).toThrow('secretPrefix must be'),
);
