/** Prints checks a second of known bound tokens with new proofs, round by round, for each verifier. */
import { auth } from 'express-oauth2-jwt-bearer';
import { calculateJwkThumbprint, decodeProtectedHeader, exportJWK, generateKeyPair, SignJWT } from 'jose';
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import * as oauth from 'oauth4webapi';
import { proofMaker, tokenHeaders } from '../../../lib/client/dpop';
import { listen, sendJson } from '../../../lib/local/http';
import { createVerifier } from '../../../lib/verify/verifier';
import { mapValues } from '../statistics';

const [WARM_UP, ROUNDS, CLIENTS, CALLS_EACH] = [4, 15, 50, 8];
const [ISSUER, HOST] = ['https://auth.example.com', 'api.example.com'];
const API = `https://${HOST}`;
const CALL = { method: 'GET', url: `${API}/orders` };

/** Each turns headers into the request that it takes, outside the timing, and checks one. */
const contendersFor = (jwksUrl) => {
  const verifier = createVerifier({ issuer: ISSUER, audience: API, jwksUrl, dpop: { publicUrl: API } });
  const server = { issuer: ISSUER, jwks_uri: jwksUrl };
  const options = { requireDPoP: true, [oauth.allowInsecureRequests]: true };
  const middleware = auth({ issuer: ISSUER, audience: API, jwksUri: jwksUrl, dpop: { enabled: true, required: true } });
  const asExpress = (headers) => ({
    ...{ method: 'GET', url: '/orders', originalUrl: '/orders', protocol: 'https', host: HOST, query: {} },
    headers: { ...headers, host: HOST },
    get: () => HOST,
    is: () => false,
  });
  return {
    ours: [asExpress, async (request) => (await verifier.verifyRequest(request)).keyThumbprint],
    oauth4webapi: [
      (headers) => new Request(CALL.url, { headers }),
      async (request) => (await oauth.validateJwtAccessToken(server, request, API, options)).cnf.jkt,
    ],
    expressOauth2JwtBearer: [
      asExpress,
      async (request) => {
        await middleware(request, {}, assert.ifError);
        return request.auth.payload.cnf.jkt;
      },
    ],
  };
};

async function newClient(privateKey) {
  const makeProof = proofMaker(true, Date.now);
  const jkt = await calculateJwkThumbprint(decodeProtectedHeader(await makeProof('POST', ISSUER)).jwk);
  const id = randomUUID();
  const claims = { sub: id, client_id: id, jti: id, target_id: 'shop', scope: 'orders:read', cnf: { jkt } };
  const token = await new SignJWT({ ...claims, iss: ISSUER, aud: API })
    .setProtectedHeader({ alg: 'RS256', typ: 'at+jwt', kid: 'one' })
    .setIssuedAt()
    .setExpirationTime('15m')
    .sign(privateKey);
  return () => tokenHeaders(token, CALL, makeProof);
}

/** As from a socket: V8 has seen none of these strings. */
const asReceived = (headers) => mapValues(headers, (value) => Buffer.from(value).toString('latin1'));

async function compare() {
  const { privateKey, publicKey } = await generateKeyPair('RS256');
  const keys = [{ ...(await exportJWK(publicKey)), kid: 'one', alg: 'RS256', use: 'sig' }];
  const issuer = await listen(createServer((_, response) => sendJson(response, 200, { keys })));
  const clients = await Promise.all(Array.from({ length: CLIENTS }, () => newClient(privateKey)));
  const contenders = contendersFor(issuer.url);
  const rates = mapValues(contenders, () => []);
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    const calls = await Promise.all(
      Array.from({ length: CLIENTS * CALLS_EACH }, (_, index) => clients[index % CLIENTS]()),
    );
    const turns = Object.entries(contenders);
    for (const [name, [toRequest, check]] of round % 2 ? turns.reverse() : turns) {
      const requests = calls.map(asReceived).map(toRequest);
      const started = performance.now();
      for (const request of requests) {
        assert.ok(await check(request));
      }
      if (round >= 0) {
        rates[name].push((requests.length * 1000) / (performance.now() - started));
      }
    }
  }
  await issuer.close();
  console.log(JSON.stringify(rates));
}

compare();
