/** The edges of the key ring, and of a client's set of public keys. */
import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { blankCredential } from '../../lib/domain/credentials/settings';
import { auditedSettings, withSettings } from '../../lib/domain/credentials/settings';
import { whyNotAKey } from '../../lib/domain/proofs/key-refusals';
import { readPublicKeys } from '../../lib/domain/proofs/public-keys';
import { freshRing, importProvenKey, newKey, rotatedRing } from '../../lib/domain/tokens/key-generation';
import {
  parseRing,
  PUBLICATION_LEAD,
  publicKeys,
  RING_MAX_AGE,
  RING_REFRESH,
  serializeRing,
} from '../../lib/domain/tokens/key-ring';
import { MINUTE } from '../../lib/primitives/time';
import { keyPair } from '../support/assertions';
import { outcomeOf } from '../support/tools';

describe('a key ring', () => {
  test('has its times', () =>
    expect([RING_REFRESH, RING_MAX_AGE, PUBLICATION_LEAD].map((time) => time / MINUTE)).toEqual([3, 30, 150]));

  test.each([
    ['ES256', 'alg crv kid kty use x y'],
    ['RS256', 'alg e kid kty n use'],
  ])('of %s is stored whole, and publishes only public parts', async (alg, parts) => {
    const first = await freshRing(alg, 1);
    const ring = rotatedRing(first, await newKey('ES256'), 2, 'parent');
    expect(parseRing(serializeRing(ring))).toEqual({ ...ring, current: first.next, rotatedAt: 2, parent: 'parent' });
    expect(publicKeys(ring).map(({ kid }) => kid)).toEqual([first.next.kid, ring.next.kid, first.current.kid]);
    expect([Object.keys(ring.retired[0]).sort().join(' '), ring.retired[0].use]).toEqual([parts, 'sig']);
  });

  test('is refused without a private key, or with halves that do not match', async () => {
    const ring = await freshRing('ES256', 1);
    for (const place of ['next', 'current']) {
      const text = serializeRing({ ...ring, [place]: { ...ring[place], d: undefined } });
      expect(() => parseRing(text)).toThrow('lacks a private key');
    }
    expect(() => parseRing('[]')).toThrow('stored key ring');
    await expect(importProvenKey({ ...ring.current, d: ring.next.d })).rejects.toThrow('does not sign');
  });
});

describe("a client's keys", () => {
  const pairs = Array.from({ length: 6 }, () => keyPair());
  const pems = pairs.map(({ pem }) => pem);
  const prints = pems.map((pem) => readPublicKeys(pem, 0)[0].thumbprint);
  const held = {
    ...blankCredential('id', 'shop', 0),
    publicKeys: pems.slice(0, 2).flatMap((pem) => readPublicKeys(pem, 1)),
  };
  const change = (request, credential = held) => withSettings(credential, request, 'operator:a', 2);
  const after = (request) =>
    outcomeOf(() =>
      change(request)
        .publicKeys.map(({ thumbprint, createdAt }) => `${prints.indexOf(thumbprint)}@${createdAt}`)
        .join(' '),
    );

  test.each([
    [{}, '0@1 1@1'],
    [{ publicKeys: [] }, ''],
    [{ publicKeys: [pems[1], pems[2]] }, '1@1 2@2'],
    [{ addPublicKeys: pems.slice(1, 5) }, '0@1 1@1 2@2 3@2 4@2'],
    [{ addPublicKeys: pems.slice(2) }, 'invalid public_keys'],
    [{ removePublicKeys: [prints[0]] }, '1@1'],
    [{ removePublicKeys: [prints[0], prints[2]] }, 'invalid public_keys'],
  ])('change %# leaves %s', (request, keys) => expect(after(request)).toBe(keys));

  test('are named in the trail in one order', () =>
    expect(
      [pems.slice(0, 2), pems.slice(0, 2).reverse()].map(
        (publicKeys) => auditedSettings(change({ publicKeys })).public_keys,
      ),
    ).toEqual(Array(2).fill(prints.slice(0, 2).sort())));

  test('other settings stay unless they are named', () => {
    const full = {
      ...held,
      permissions: ['a', 'b'],
      apis: { x: ['a'], y: ['b'] },
      federation: { subject: 's' },
      assertions: 'compatible',
      allowedIps: ['::1'],
      claims: { a: 1 },
    };
    expect(change({}, full)).toEqual(full);
    expect(change({ permissions: ['b', 'c'] }, full).apis).toEqual({ x: ['c'], y: ['b', 'c'] });
    const cleared = change({ apis: null, federation: null, assertions: 'strict', allowedIps: [], claims: {} }, full);
    expect(cleared).toEqual({ ...held, permissions: ['a', 'b'] });
  });

  const { jwk, pem, privateKey } = pairs[0];
  const rsa = (bytes, e = 'AQAB') => ({ kty: 'RSA', n: Buffer.alloc(bytes, 0xff).toString('base64url'), e });
  const read = (given) => readPublicKeys(typeof given === 'string' ? given : JSON.stringify(given), 0);
  const der = (key, type) => key.export({ type, format: 'der' }).toString('base64');

  test.each([
    rsa(256, 'Aw'),
    rsa(1024, 'AQAAAAA'),
    keyPair('P-384').jwk,
    { ...jwk, use: 'sig', key_ops: ['encrypt', 'verify'], alg: 'xRSA' },
    { ...jwk, key_ops: 'sign' },
    { keys: [{ ...pairs[1].jwk, use: 'enc' }, {}, jwk] },
    { PublicKey: der(pairs[0].publicKey, 'spki'), KeyUsage: 'SIGN_VERIFY' },
    { PublicKey: pem },
    der(createPublicKey({ key: rsa(256), format: 'jwk' }), 'pkcs1'),
    pem.replaceAll('\n', '\\r\\n'),
    `-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----\n${pem}`,
    `a ssh- {\n${pem}`,
    ` ${Buffer.from(pem).toString('base64')}`,
    pem.padEnd(16_384),
  ])('text %# is one key', (given) => expect(read(given)).toHaveLength(1));

  test.each([
    ...[rsa(255), rsa(1025), rsa(256, 'AQ'), rsa(256, 'AQAAAAE')].map((key) => [key, 'An RSA key must']),
    [keyPair('P-521').pem, 'P-256 or P-384'],
    [generateKeyPairSync('ed25519').publicKey.export({ format: 'jwk' }), 'P-256 or P-384'],
    ...[{ use: 'enc' }, { key_ops: ['encrypt'] }, { alg: 'RSA-OAEP' }, { alg: 'ECDH-ES' }].map((mark) => [
      { ...jwk, ...mark },
      'encryption',
    ]),
    [{ PublicKey: pem, KeyUsage: 'ENCRYPT_DECRYPT' }, 'encryption'],
    ...['p', 'q', 'k'].map((part) => [[jwk, { ...jwk, [part]: 'a' }], 'private key']),
    ...['{"\\u0064":1}', "{'d'  : 1", 'private\n key', 'PuTTY-User-Key'].map((text) => [text, 'private key']),
    ...['pkcs8', 'sec1'].map((type) => [der(privateKey, type), 'private key']),
    ...['ssh-rsa a', 'ecdsa-sha2 a'].map((text) => [text, 'SSH key']),
    ...[[], [jwk, 1], {}, { PublicKey: 1 }, '{', ''].map((each) => [each, 'not a whole']),
    [pem.padEnd(16_385), '16 KiB'],
  ])('text %# is refused', (given, cause) =>
    expect(() => read(given)).toThrow(
      expect.objectContaining({ kind: 'invalid', field: 'public_keys', message: expect.stringContaining(cause) }),
    ),
  );

  test.each([
    ...['3010', '308110', '30820110', '3083011000', '3080'].map((header) => [`${header}020103`, 'PKCS#12']),
    ['308006092a864886f70d010702', 'PKCS#7'],
    ...['3010', '308110', '30820110'].map((inner) => [`3010${inner}02010030`, 'signing request']),
    ...[
      '020103',
      '3110020103',
      '301000020103',
      '30100006092a864886f70d010702',
      '301000301002010030',
      '3010309002010030',
      '3090020103',
    ].map((hex) => [hex, 'not a whole']),
  ])('a file that begins %s is named: %s', (hex, what) =>
    expect(whyNotAKey(Buffer.from(hex, 'hex')).message).toContain(what),
  );
});
