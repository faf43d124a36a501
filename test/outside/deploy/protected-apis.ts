/** A second stack, whose HTTP API and REST API stand behind `protect()`. */
import assert from 'node:assert/strict';
import { proofMaker, tokenHeaders } from '../../../lib/client/dpop';
import { call, formOf } from '../../support/http';
import { HTTP_API_REFUSAL } from './gaps.cjs';

/** For each set of headers, the merchant that the API's function was told of, or the refusal's status. */
async function outcomesAt(url, calls) {
  const seen = {};
  for (const [name, headers] of Object.entries(calls)) {
    const { status, text } = await call(url, { headers });
    seen[name] = status === 200 ? JSON.parse(text).targetId : status;
  }
  return seen;
}

async function boundTokenFor(service, file, makeProof) {
  const url = `${service.outputs.Issuer}/token`;
  const body = formOf({ clientId: file.client_id, clientSecret: file.client_secret });
  const answer = await call(url, { method: 'POST', body, headers: { dpop: await makeProof('POST', url) } });
  assert.equal(answer.body.token_type, 'DPoP', answer.body.message);
  return answer.body.access_token;
}

const bearer = (token) => ({ authorization: `Bearer ${token}` });

export async function protectedApis({ step, onEmulator }, service, file) {
  await step('cdk deploy of a second stack with protect()', () => service.deployApis());
  const create = (name, permission) =>
    service.tokenwell('credentials', 'create', '--target', 'shop', '--name', name, '--permission', permission);
  const [weak, revoked] = [await create('Weak', 'orders:write'), await create('Revoked', 'orders:read')];
  const bearerCalls = {
    good: bearer(await service.tokenFor(file)),
    missing: undefined,
    revoked: bearer(await service.tokenFor(revoked)),
    weak: bearer(await service.tokenFor(weak)),
  };
  await service.tokenwell('credentials', 'revoke', revoked.client_id);

  const { ApiEndpoint, HttpApiId, RestApiId } = service.outputs;
  const originOf = (id) => ApiEndpoint.replace(/(?<=\/\/)\w+/, id);
  for (const [kind, url, refusal] of [
    ['an HTTP API', `${originOf(HttpApiId)}/orders`, onEmulator ? HTTP_API_REFUSAL : 401],
    ['a REST API', `${originOf(RestApiId)}/prod/orders`, 401],
  ]) {
    await step(`${kind} with good, missing, revoked and weak tokens`, async () => {
      const seen = await outcomesAt(url, bearerCalls);
      assert.deepEqual(seen, { good: 'shop', missing: refusal, revoked: refusal, weak: 403 });
    });
    await step(`${kind} with a bound token, which needs a proof for that URL`, async () => {
      const makeProof = proofMaker(true, Date.now);
      const token = await boundTokenFor(service, file, makeProof);
      const provenFor = (named) => tokenHeaders(token, { method: 'GET', url: named }, makeProof);
      const seen = await outcomesAt(url, {
        bound: await provenFor(url),
        asBearer: bearer(token),
        otherPath: await provenFor(`${url}/1`),
        otherHost: await provenFor(url.replace(new URL(url).origin, ApiEndpoint)),
        // On the emulator a refusal looks like a crash, so the authorizer must be seen to work afterwards.
        boundAgain: await provenFor(url),
      });
      const refused = { asBearer: refusal, otherPath: refusal, otherHost: refusal };
      assert.deepEqual(seen, { bound: 'shop', ...refused, boundAgain: 'shop' });
    });
  }
}
