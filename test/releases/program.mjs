// A user's program that makes every library call. Add to it, and never change a call that a release has recorded.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createAdminClient } from 'tokenwell/admin';
import { createClient } from 'tokenwell/client';
import { createTestIssuer, startTokenwell } from 'tokenwell/testing';
import { createVerifier } from 'tokenwell/verify';

const results = {};
const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It should have failed.')),
    (error) => ({ ...error, message: error.message }),
  );
const firstOf = async (list) => (await list[Symbol.asyncIterator]().next()).value;

const resource = 'https://mcp.example.com';
const service = await startTokenwell({
  apis: [{ audience: resource, permissions: ['orders:read'] }],
  secretPrefix: 'acme',
  leakReports: true,
  events: true,
});
results.startTokenwell = service;

const backend = await service.command('credentials', 'create', '--management', '--name', 'Backend', '--full-access');
writeFileSync('management.json', JSON.stringify(backend));
const { merchants, credentials, members, audit, consoleLinks, leaks } = createAdminClient({
  credentialsFile: 'management.json',
});
const options = { idempotencyKey: 'sign-up', onBehalfOf: 'user_1', signal: new AbortController().signal };
const merchant = { name: 'Shop', target_id: 'shop', owner: 'boss@example.com', claims: { plan: 'free' } };
results['merchants.create'] = await merchants.create(merchant, options);
results['merchants.get'] = await merchants.get('shop');
results['merchants.list'] = await firstOf(merchants.list());
results['merchants.update'] = await merchants.update('shop', { name: 'Renamed' });

const made = await credentials.create('shop', { name: 'Sync', full_access: true, expires_in: 3600 });
const id = made.client_id;
results['credentials.create'] = made;
results['credentials.update'] = await credentials.update('shop', id, { permissions: ['orders:read'] });
results['credentials.rotate'] = await credentials.rotate('shop', id, { overlap_seconds: 60 });
results['credentials.endOverlap'] = await credentials.endOverlap('shop', id);
results['credentials.get'] = await credentials.get('shop', id);
results['credentials.list'] = await firstOf(credentials.list('shop'));
results['credentials.revoke'] = await credentials.revoke('shop', id);

results['members.invite'] = await members.invite('shop', { email: 'new@example.com', role: 'viewer' });
results['members.update'] = await members.update('shop', 'new@example.com', { role: 'admin' });
results['members.list'] = await firstOf(members.list('shop'));
await members.remove('shop', 'new@example.com');
results['audit.list'] = await firstOf(audit.list('shop'));
const link = { user: { id: 'user_1', email: 'bea@example.com' }, role: 'admin', return_url: 'https://example.com' };
results['consoleLinks.create'] = await consoleLinks.create('shop', link);
results.AdminError = await failureOf(merchants.create({ name: '' }));

const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const public_keys = [publicKey.export({ format: 'jwk' })];
const byKey = await credentials.create('shop', { name: 'Key', full_access: true, public_keys });
const place = { clientId: byKey.client_id, tokenEndpoint: service.tokenUrl };
const token = await createClient({ ...place, privateKey, resource, fetch }).getToken();
results.TokenError = await failureOf(createClient({ ...place, assertion: () => 'not a token' }).getToken());
const client = createClient({ credentialsFile: service.credentialsFile, permissions: ['orders:read'] });
results['client.fetch'] = await (await client.fetch(`${service.url}/whoami`)).json();

const verifier = createVerifier({ issuer: service.issuer, audience: resource, fetch, rememberKiB: 64 });
const headers = { authorization: `Bearer ${token}` };
results.verify = await verifier.verify(token, { permissions: ['orders:read'], targetId: 'shop' });
results.verifyHeader = await verifier.verifyHeader(headers.authorization);
results.verifyRequest = await verifier.verifyRequest(new Request(resource, { headers }));
results.VerificationError = await failureOf(verifier.verify(token, { targetId: 'other' }));

const guard = verifier.middleware((request) => ({ targetId: request.url.slice(1) }));
const server = createServer((request, response) =>
  guard(request, response, () => response.end(JSON.stringify(request.auth))),
);
await once(server.listen(0, '127.0.0.1'), 'listening');
for (const path of ['shop', 'other']) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}/${path}`, { headers });
  results[`middleware for ${path}`] = await response.json();
}
server.close().closeAllConnections();
const request = { headers, params: { id: 'shop' } };
const lookingUp = verifier.middleware(async ({ params }) => ({ targetId: params.id }));
await new Promise((resolve) => lookingUp(request, {}, resolve));
results['middleware with a promise'] = request.auth;
results['verifyRequest with plain headers'] = await verifier.verifyRequest({ headers });

const issuer = createTestIssuer({ audience: resource });
const offline = createVerifier({ issuer: issuer.issuer, audience: resource, jwks: issuer.jwks });
results['testIssuer.token'] = await offline.verify(await issuer.token({ claims: { plan: 'free' } }));
results['testIssuer.verifier'] = await failureOf(issuer.verifier.verify(await issuer.token({ expired: true })));
results['testIssuer.authorizerContext'] = issuer.authorizerContext({ permissions: ['orders:read'] });

const short = await credentials.create('shop', { name: 'Short', full_access: true, expires_in: 3600 });
const onExpiring = (notice) => (results.onExpiring = notice);
const shortToken = await createClient({ credentials: short, onExpiring }).getToken();
results['credentials.update to renew'] = await credentials.update('shop', short.client_id, { expires_in: 7200 });

const introspect = {
  credentials: await service.command('credentials', 'create', '--resource-server', '--name', 'API'),
};
const asking = createVerifier({ issuer: service.issuer, audience: service.issuer, introspect });
results['verify with introspect'] = await asking.verify(shortToken);
const rotated = await credentials.rotate('shop', short.client_id, { end_tokens: true });
results['credentials.rotate to end tokens'] = rotated;
results['verify of an ended token'] = await failureOf(asking.verify(shortToken));
results['leaks.report'] = await leaks.report({ secrets: [rotated.client_secret], url: 'https://example.com/log' });
const filter = { since: new Date(0), until: '2999-12-31', action: 'credential.leaked' };
results['audit.listAll'] = await firstOf(audit.listAll(filter));

await merchants.update('shop', { suspended: true });
await merchants.delete('shop');
await service.close();
console.log(JSON.stringify(results));
