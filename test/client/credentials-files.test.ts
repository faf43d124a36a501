import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadCredentials, replacedCredentials } from '../../lib/client/credentials';
import { CLIENT_ID, CLIENT_SECRET, newIdentifier } from '../../lib/domain/credentials/identifiers';
import { scratch } from '../support/tools';

const [clientId, clientSecret, endpoint] = [
  newIdentifier(CLIENT_ID),
  newIdentifier(CLIENT_SECRET),
  'https://auth.example/token',
];
const FILE = {
  name: 'Café',
  client_id: clientId,
  client_secret: clientSecret,
  permissions: [],
  token_endpoint: endpoint,
  v: 1,
};
const text = (changes) => JSON.stringify({ ...FILE, ...changes }, null, 2);
const plain = (credentials) => ({ ...credentials, file: undefined, tokenEndpoint: credentials.tokenEndpoint.href });
const EXPECTED = { clientId, clientSecret, tokenEndpoint: endpoint };

function save(contents) {
  const path = join(scratch(), 'saved.json');
  writeFileSync(path, contents);
  return path;
}

test.each([
  ['as downloaded', text()],
  ['with no format version', text({ v: undefined })],
  ['with a byte-order mark and CRLF', `\ufeff${text().replaceAll('\n', '\r\n')}\r\n`],
  ["by PowerShell's >", Buffer.from(`\ufeff${text()}`, 'utf16le')],
  ['in UTF-16 with no mark', Buffer.from(text(), 'utf16le')],
  ['in big-endian UTF-16', Buffer.from(`\ufeff${text()}`, 'utf16le').swap16()],
  ['in Windows-1252', Buffer.from(text(), 'latin1')],
  ['in Shift JIS, where a letter ends in a backslash', Buffer.from(text().replace('Café', '\x95\x5c'), 'latin1')],
  [
    'with stray spaces',
    text({ client_id: ` ${clientId}\u00a0`, client_secret: `\u200b${clientSecret}\n`, token_endpoint: `${endpoint} ` }),
  ],
  [
    'with other spellings of keys, and extra keys',
    JSON.stringify({ ClientID: clientId, 'CLIENT-SECRET ': clientSecret, tokenEndpoint: endpoint, note: {} }),
  ],
])('a file saved %s gives the same credentials', (_, contents) => {
  expect(plain(loadCredentials({ credentialsFile: save(contents) }, {}))).toEqual(EXPECTED);
});

test.each([
  ['', 'it is empty'],
  [text().slice(0, -60), 'not valid JSON'],
  [text().replace(`"${clientSecret}"`, clientSecret), 'not valid JSON'],
  [text().replace(/"(\w+)"/g, '“$1”'), 'curly quotes'],
  [`[${text()}]`, 'not one object'],
  [text({ padding: 'x'.repeat(65_536) }), 'larger than 64 KiB'],
  [text({ client_secret: undefined }), 'client_secret is missing'],
  [text({ client_id: 7 }), 'client_id must be text'],
  [text({ clientSecret: 'other' }), 'client_secret is there twice'],
  [text({ token_endpoint: clientSecret }), 'token_endpoint must be a full URL'],
  [text({ v: 2 }), 'newer format'],
])('broken file %# is named with its cause, and never quoted', (contents, cause) => {
  const credentialsFile = save(contents);
  const load = () => loadCredentials({ credentialsFile }, {});
  expect(load).toThrow(new RegExp(`^Cannot use ${credentialsFile}: .*${cause}`));
  expect(load).not.toThrow(/tws_|twc_/);
});

test("a path that is missing, a folder or the file's contents is refused", () => {
  expect(() => loadCredentials({ credentialsFile: join(scratch(), 'none') }, {})).toThrow('does not exist');
  expect(() => loadCredentials({ credentialsFile: scratch() }, {})).toThrow('is a folder');
  expect(() => loadCredentials({ credentialsFile: text() }, {})).toThrow(
    /^Give the credentials file's path, not its contents\.$/,
  );
});

test('values and variables serve too, and a missing value does not fall back on the variables', () => {
  const env = {
    TOKENWELL_CLIENT_ID: clientId,
    TOKENWELL_CLIENT_SECRET: `${clientSecret}\r`,
    TOKENWELL_TOKEN_ENDPOINT: endpoint,
  };
  expect(plain(loadCredentials(EXPECTED, {}))).toEqual(EXPECTED);
  expect(plain(loadCredentials({}, env))).toEqual(EXPECTED);
  expect(plain(loadCredentials({}, { TOKENWELL_CREDENTIALS_FILE: save(text()) }))).toEqual(EXPECTED);
  expect(() => loadCredentials({ clientId: undefined }, env)).toThrow('clientId is missing');
  expect(() => loadCredentials({}, {})).toThrow('TOKENWELL_CLIENT_ID is missing');
});

test("the file's content does as well as the file", () => {
  expect(plain(loadCredentials({ credentials: FILE }, {}))).toEqual(EXPECTED);
});

test.each([
  [{ credentials: text() }, 'as an object'],
  [{ credentials: Promise.resolve(FILE) }, 'as an object'],
  [{ credentials: undefined }, 'as an object'],
  [{ credentials: { ...FILE, v: 2 } }, 'newer format'],
  [{ credentials: FILE, credentialsFile: 'other.json' }, 'alone'],
  [{ credentials: FILE, clientId }, 'alone'],
])('content %# is refused, and the environment does not stand in for it', (source, cause) => {
  const load = () => loadCredentials(source, { TOKENWELL_CREDENTIALS_FILE: save(text()) });
  expect(load).toThrow(expect.objectContaining({ kind: 'configuration', message: expect.stringContaining(cause) }));
  expect(load).not.toThrow(clientSecret);
});

test('a named pipe is not opened again after a refusal, which would block for ever', () => {
  const file = join(scratch(), 'pipe');
  execFileSync('mkfifo', [file]);
  expect(replacedCredentials({ ...EXPECTED, file }, {})).toBeUndefined();
});
