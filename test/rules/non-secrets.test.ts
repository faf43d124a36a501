/** What an export holds in place of a secret or a merchant. */
import { createHash } from 'node:crypto';
import { nonSecretKind } from '../../lib/domain/import/non-secrets';
import { checkRow } from '../../lib/domain/import/row-checks';
import { sourceClient } from '../support/imports';

const check = (fields) => checkRow(sourceClient({ targetId: 'shop', ...fields }), { catalogue: ['orders:read'] }, 7);
const words = (text) => text.trim().split(/\s+/);
const TAIL = 'N9qo8uLOickgx2ZMRZoMyeIjZAg';
const HEX = '0123456789abcdef'.repeat(2);
const startingWith = (starts) => words(starts).map((start) => start + TAIL);

describe.each([
  [
    'the name of a type',
    words(`System.Security.SecureString "System.Security.SecureString" System.Byte[] System.Management.Automation.PSCredential
      System.Collections.Generic.List\`1[System.String] Microsoft.Azure.Commands.KeyVault.Models.PSKeyVaultSecret
      javax.crypto.spec.SecretKeySpec com.example.auth.ClientSecret@1b6d3586 [Ljava.lang.String;@1b6d3586 [B@1b6d3586
      Duende.IdentityServer.Models.Secret IdentityServer4.EntityFramework.Entities.ClientSecret
      MyCompany.Auth.Models.ClientSecret Acme.Client+ApiKey com.acme.ClientSecret Acme.Models.Client
      #<Doorkeeper::Secret:0x000055d0> My::Secret=HASH(0x55d0c8a4) Optional[${TAIL}] b'${TAIL}'`),
  ],
  [
    'a hash',
    [
      ...startingWith(`$2a$10$ $2y$12$ $1$salt$ $6$rounds=5000$ $y$j9T$ $apr1$ $P$B $argon2id$v=19$ $pbkdf2-sha256$29000$
        $balloon$v=1$ {bcrypt}$2a$10$ {SSHA} {SHA-256} {MD5} {CRYPT} {pbkdf2@SpringSecurity_v5_8} pbkdf2_sha256$600000$
        bcrypt_sha256$$2b$ argon2$argon2id$ sha1$salt$ pbkdf2:sha256:600000$ scrypt:32768:8:1$ sha256: SCRAM-SHA-256$4096:
        AQAAAAIAAYagAAAAE`),
      ...[`1000:${HEX}:${HEX}`, `10000.${TAIL}=.${TAIL}=`],
      ...[`md5${HEX}`, `*${HEX.toUpperCase()}01234567`, `{"value":"${TAIL}","salt":"a"}`],
    ],
  ],
  [
    'encrypted',
    [
      ...startingWith('{cipher} vault:v1: $ANSIBLE_VAULT;1.1; AQICAHh U2FsdGVkX1 gAAAAAB 01000000d08c9ddf'),
      ...[`ENC(${TAIL})`, `ENC[AES256_GCM,data:${TAIL}]`],
    ],
  ],
  [
    'a reference',
    words(`arn:aws:secretsmanager:eu-west-1:111122223333:secret:orders op://vault/orders/client-secret
      https://example.vault.azure.net/secrets/orders @Microsoft.KeyVault(VaultName=a;SecretName=b) vault:secret/orders#key
      projects/shop/secrets/orders/versions/1 secret/data/orders#secret /run/secrets/orders_client_secret env:ORDERS_SECRET
      C:\\secrets\\orders.txt process.env.ORDERS_CLIENT_SECRET os.environ['ORDERS_SECRET'] ENV['ORDERS_SECRET']
      /myapp/prod/client_secret /acme/oauth/client-secret prod/billing/client-secret secretKeyRef:client-secret
      /MyApp/Prod/ClientSecret prod/billing/api-key /acme/prod/billing secretKeyRef:billing-oauth
      secrets.ORDERS_CLIENT_SECRET var.orders_client_secret #{Orders.ClientSecret} %(orders_secret)s %env(ORDERS)%`),
  ],
  ['marked with {noop}', startingWith('{noop}')],
])('a secret that is %s', (kind, values) => {
  test.each(values)('is refused: %s', (secret) => {
    expect(() => check({ secret })).toThrow(`The secret is ${kind}`);
    expect(() => check({ olderSecret: { secret } })).toThrow(`The secret is ${kind}`);
  });
});

test.each([
  ...startingWith('abc8Q~d.e_f- $ecret$with$igns$ $2x7$ {x9}! sha256 a:b@c# /+/ p@ss.W0rd$ System. GOCSPX- sk_live_'),
  ...['Correct.Horse.Battery.Staple', HEX],
])('a real secret passes: %s', (secret) => expect(check({ secret }).credential.secrets).toHaveLength(1));

test('so do random ones, in base64, with dots and tildes, or of any printable characters', () => {
  const seeds = Array.from({ length: 5000 }, (_, seed) => createHash('sha256').update(String(seed)).digest());
  const secrets = seeds.flatMap((bytes) => [
    bytes.toString('base64'),
    bytes.toString('base64url'),
    bytes.toString('base64', 0, 18),
    bytes.toString('base64url', 0, 30).replaceAll('A', '.').replaceAll('B', '~'),
    String.fromCharCode(...bytes.map((byte) => 33 + (byte % 94))),
  ]);
  expect(secrets.filter(nonSecretKind)).toEqual([]);
});

test.each(['NULL', 'null', 'undefined', 'NaN', '\\N', 'System.DBNull'])('%s is no merchant', (targetId) =>
  expect(() => check({ targetId })).toThrow('in place of a value'),
);

test('NULL is no client ID or secret', () => {
  expect(() => check({ clientId: 'NULL' })).toThrow('client_id is missing');
  expect(() => check({ secret: 'NULL' })).toThrow('secret is missing');
});
