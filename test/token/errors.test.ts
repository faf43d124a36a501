import { deflateSync, gzipSync } from 'node:zlib';
import { CLIENT_ID, CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { revokeCredential } from '../../lib/operations/credentials/revoke';
import { setSuspended } from '../../lib/operations/merchants/update';
import { DAY } from '../../lib/primitives/time';
import { findCredential } from '../../lib/store/credential-item';
import { basic, call, FORM, formOf } from '../support/http';
import { openApiChecker } from '../support/openapi';
import { times } from '../support/tools';
import { OPERATOR, useWorld } from '../support/world';

const world = useWorld();
let check, good;
beforeAll(async () => void (check = await openApiChecker(world.url)));
beforeEach(async () => void (good = await world.credential({ permissions: ['orders:read'] })));

const raw = (body, headers = FORM, query = '') =>
  call(`${world.url}/token${query}`, { method: 'POST', headers, body: Buffer.from(body) });
const changed = (fields) => world.requestToken(good, fields);
const form = (fields) => String(formOf(good, fields));
const byBasic = (user, password, fields) => raw(String(formOf({}, fields)), { ...FORM, ...basic(user, password) });
const mistyped = (value) => value.slice(0, 9) + (value[9] === 'a' ? 'b' : 'a') + value.slice(10);

function expectError(response, status, type, code, error, slip) {
  check('post', '/token', response);
  expect([response.status, response.body.type, response.body.code, response.body.error]).toEqual([
    status,
    type,
    code,
    error,
  ]);
  expect(response.body.error_description).toMatch(slip);
  expect(response.headers.get('cache-control')).toBe('no-store');
  expect(response.text + [...response.headers].join() + world.logs.join()).not.toContain(
    good.clientSecret.slice(4, 40),
  );
}

const CONTENT_TYPE = ['InvalidContentType', 'invalid_request'];
const BODY = ['NonDeserializableContent', 'invalid_request'];
const ID = ['InvalidClientId', 'invalid_client'];
const SECRET = ['InvalidClientSecret', 'invalid_client'];
const NO_GRANT = ['InvalidGrantType', 'invalid_request'];
const GRANT = ['InvalidGrantType', 'unsupported_grant_type'];
const SCOPE = ['InvalidScope', 'invalid_scope'];

test.each([
  ['no content type', () => raw(form(), {}), CONTENT_TYPE, /null or invalid/],
  ['a JSON content type', () => raw('{}', { 'content-type': 'application/json' }), CONTENT_TYPE, /JSON/],
  ['multipart', () => raw('--x', { 'content-type': 'multipart/form-data; boundary=x' }), CONTENT_TYPE, /multipart/],
  [
    'a type that only starts like the form type',
    () => raw(form(), { 'content-type': `${FORM['content-type']}x` }),
    CONTENT_TYPE,
    /invalid/,
  ],
  ['everything in the query, with no body', () => raw('', {}, `?${form()}`), CONTENT_TYPE, /query string/],
  ['JSON under the form type', () => raw(` ${JSON.stringify(Object.fromEntries(formOf(good)))}`), BODY, /JSON/],
  ['URL-encoded JSON', () => raw(`${encodeURIComponent('{"a":1}')}=`), BODY, /JSON/],
  ['multipart under the form type', () => raw('--x\r\nContent-Disposition: form-data; name="a"'), BODY, /multipart/],
  ['a body in quotes', () => raw(`'${form()}'`), BODY, /quotes/],
  ['a body encoded as a whole', () => raw(encodeURIComponent(form())), BODY, /as a whole/],
  ['prose', () => raw('hello there'), BODY, /not a form/],
  ['a broken escape', () => raw(`${form()}&x=%zz`), BODY, /escape/],
  ['an escape that is not UTF-8', () => raw(`${form()}&x=%ff`), BODY, /UTF-8/],
  ['bytes that are not UTF-8', () => raw(Buffer.from(`${form()}&x=\xff`, 'latin1')), BODY, /UTF-8/],
  ['UTF-16', () => raw(Buffer.from(form(), 'utf16le')), BODY, /UTF-16/],
  ['a repeated parameter', () => raw(`${form()}&client%5Fid=${good.clientId}`), BODY, /repeats client_id/],
  ['a repeated scope', () => raw(`${form()}&scope=a&scope=b`), BODY, /repeats scope/],
  ['gzip', () => raw(gzipSync(form())), BODY, /compressed/],
  ['deflate', () => raw(deflateSync(form()), { ...FORM, 'content-encoding': 'deflate' }), BODY, /compressed/],
  ['no credentials at all', () => raw('grant_type=client_credentials'), ID, /no credentials.*waiting for a challenge/],
  ['only a Bearer header', () => raw('', { ...FORM, authorization: 'Bearer x' }), ID, /Bearer header is not read/],
  ['a Bearer header and no form', () => raw('', { authorization: 'Bearer x' }), CONTENT_TYPE, /Bearer header/],
  ['a body of 8 KiB and a byte', () => raw(`${form()}&x=`.padEnd(8193, 'a')), BODY, /8 KiB/],
  [
    'a secret in Basic and in the body',
    () => raw(form(), { ...FORM, ...basic(good.clientId, good.clientSecret) }),
    BODY,
    /both/,
  ],
  ['an empty body', () => raw(''), ID, /client_id is missing/],
  ['everything in the query', () => raw('', FORM, `?${form()}`), ID, /query string/],
  ['an empty client_id', () => changed({ client_id: '' }), ID, /variable/],
  ['clientId for client_id', () => changed({ client_id: undefined, clientId: good.clientId }), ID, /exactly client_id/],
  ['client_id in quotes', () => changed({ client_id: `"${good.clientId}"` }), ID, /quotes/],
  [
    'ID and secret swapped',
    () => changed({ client_id: good.clientSecret, client_secret: good.clientId }),
    ID,
    /swapped/,
  ],
  ["the guide's ID placeholder", () => changed({ client_id: 'EXAMPLE_CLIENT_ID' }), ID, /placeholder/],
  ['an unexpanded variable', () => changed({ client_id: '${CLIENT_ID}' }), ID, /placeholder/],
  ['a mistyped client_id', () => changed({ client_id: mistyped(good.clientId) }), ID, /mistyped/],
  ['no client_secret', () => changed({ client_secret: undefined }), SECRET, /missing/],
  [
    'the secret in the query',
    () => raw(form({ client_secret: undefined }), FORM, `?${form()}`),
    SECRET,
    /query string/,
  ],
  ['a cut secret', () => changed({ client_secret: good.clientSecret.slice(0, -1) }), SECRET, /cut short/],
  ['a secret pasted twice', () => changed({ client_secret: good.clientSecret.repeat(2) }), SECRET, /too long/],
  ['a secret in curly quotes', () => changed({ client_secret: `“${good.clientSecret}”` }), SECRET, /quotes/],
  ["the guide's secret placeholder", () => changed({ client_secret: 'EXAMPLE_CLIENT_SECRET' }), SECRET, /placeholder/],
  ['a bad secret and a bad grant', () => changed({ client_secret: 'x', grant_type: 'x' }), SECRET, /start with tws_/],
  ['no grant_type', () => changed({ grant_type: undefined }), NO_GRANT, /missing/],
  ['another grant_type', () => changed({ grant_type: 'password' }), GRANT, /client_credentials/],
  ['grant_type in quotes', () => changed({ grant_type: "'client_credentials'" }), GRANT, /quotes/],
  ['the secret as grant_type', () => changed({ grant_type: good.clientSecret }), GRANT, /not supported/],
])('%s is a 400, with no AWS call', async (_, send, [code, error], slip) => {
  let response;
  expect(await world.callsDuring(async () => (response = await send()))).toEqual([]);
  expectError(response, 400, 'ValidationError', code, error, slip);
});

test.each([
  ['an unknown client', () => changed({ client_id: newIdentifier(CLIENT_ID) }), ID, /No credentials/],
  ['a wrong secret', () => changed({ client_secret: newIdentifier(CLIENT_SECRET) }), SECRET, /not a current secret/],
  [
    'a wrong secret and a bad scope',
    () => changed({ client_secret: newIdentifier(CLIENT_SECRET), scope: 'x' }),
    SECRET,
    /secret/,
  ],
  ['a permission not held', () => changed({ scope: 'orders:read orders:write' }), SCOPE, /do not hold orders:write/],
  ['part of a permission', () => changed({ scope: 'orders:rea' }), SCOPE, /not a permission/],
  ['scope=a,b', () => changed({ scope: 'orders:read,orders:write' }), SCOPE, /comma/],
  ['scope in capitals', () => changed({ scope: 'Orders:Read' }), SCOPE, /lower case/],
  ['scope in the query', () => raw(form(), FORM, '?scope=orders:read'), SCOPE, /query string/],
  ['a look-alike of scope in the query', () => raw(form(), FORM, '?scopes=orders:read'), SCOPE, /query string/],
  ['the secret as scope', () => changed({ scope: good.clientSecret }), SCOPE, /not a permission/],
])('%s is a 400, and counts no token', async (_, send, [code, error], slip) => {
  expectError(await send(), 400, 'ValidationError', code, error, slip);
  expect((await findCredential(world.store, good.clientId)).tokenCount).toBe(0);
});

test("the content type error has the guide's message word for word", async () => {
  const { body } = await raw('--x', { 'content-type': 'multipart/form-data' });
  expect(body.message).toBe(
    'Content type is null or invalid. Ensure content type is: application/x-www-form-urlencoded',
  );
});

test.each([
  ['revoked', () => revokeCredential(world.store, OPERATOR, good.clientId)],
  ['suspended', () => setSuspended(world.store, OPERATOR, good.targetId, { suspended: true })],
  ['expired', async () => ((good = await world.credential({ expiresIn: DAY })), world.advance(DAY))],
])('a credential that is %s is a 401 only to one who has its secret', async (state, make) => {
  await make();
  const response = await changed({ scope: 'nonsense' });
  expectError(response, 401, 'AccessDeniedError', undefined, 'invalid_client', state);
  expect(response.headers.has('www-authenticate')).toBe(false);
  expect((await changed({ client_secret: newIdentifier(CLIENT_SECRET) })).body.code).toBe('InvalidClientSecret');
});

test('the thirteenth request is a 429, ahead of its bad scope', async () => {
  await times(12, () => world.token(good));
  const response = await changed({ scope: 'nonsense' });
  expectError(response, 429, 'ThrottlingError', undefined, 'slow_down', /12 a second/);
  expect(response.headers.get('retry-after')).toBe('1');
});

test('a store that does not answer is a 500', async () => {
  world.dynamoDb.fault = () => 'down';
  expectError(await changed(), 500, 'InternalServerError', undefined, 'server_error', /Try again/);
});

test.each([
  ['a wrong secret', () => byBasic(good.clientId, newIdentifier(CLIENT_SECRET)), /not a current secret/],
  ['an unknown client', () => byBasic(newIdentifier(CLIENT_ID), good.clientSecret), /No credentials/],
  ['swapped parts', () => byBasic(good.clientSecret, good.clientId), /swapped/],
  [
    'another client_id in the body',
    () => byBasic(good.clientId, good.clientSecret, { client_id: newIdentifier(CLIENT_ID) }),
    /differs/,
  ],
  [
    'no base64',
    () =>
      raw('grant_type=client_credentials', {
        ...FORM,
        authorization: `Basic ${good.clientId}:${good.clientSecret}`,
      }),
    /base64/,
  ],
])('by Basic, %s is a 401 with a challenge', async (_, send, slip) => {
  const response = await send();
  expectError(response, 401, 'AccessDeniedError', undefined, 'invalid_client', slip);
  expect(response.headers.get('www-authenticate')).toMatch(/^Basic realm="tokenwell"/);
});

test('by Basic, an error that is not about the client stays a 400', async () => {
  expectError(
    await byBasic(good.clientId, good.clientSecret, { grant_type: 'x' }),
    400,
    'ValidationError',
    ...GRANT,
    /grant_type/,
  );
});
