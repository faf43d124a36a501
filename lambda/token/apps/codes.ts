/** The exchange of an authorization code (RFC 6749 §4.1.3). */
import { sha256 } from '../../../lib/domain/credentials/identifiers';
import { HOUR } from '../../../lib/primitives/time';
import { findCode, spendCode, type Code } from '../../../lib/store/codes';
import { revokeToken } from '../../../lib/store/revocations';
import type { Store } from '../../../lib/store/table';
import type { Form } from '../request/form';
import type { Host } from './host';

export interface GoodCode {
  installationId: string;
  /** Called last, so that a request that is throttled or refused for its scope leaves the code usable. */
  spend: (tokenId: string) => Promise<void>;
}

function mismatchOf(code: Code, form: Form): string | undefined {
  // RFC 9700 §4.1.3.
  if (form.get('redirect_uri') !== code.redirectUri) {
    return 'redirect_uri must be exactly the one that was sent to /authorize.';
  }
  // RFC 9700 §2.1.1 and §4.8.2: every code has a challenge, so PKCE cannot be left out.
  const verifier = form.get('code_verifier') ?? '';
  if (!/^[\w.~-]{43,128}$/.test(verifier)) {
    return 'code_verifier is required, and has 43 to 128 letters, digits and - . _ ~';
  }
  return sha256(verifier) === code.challenge
    ? undefined
    : 'code_verifier does not match the code_challenge that was sent to /authorize.';
}

export async function checkCode({ EndpointError }: Host, store: Store, appId: string, form: Form): Promise<GoodCode> {
  const refusal = (message: string): Error => new EndpointError('bad_code', message);
  const text = form.get('code') ?? '';
  const code = await findCode(store, text);
  // RFC 9700 §4.5: only the app that got a code can use it. Another app cannot learn of the code or spend it.
  if (code?.appId !== appId) {
    throw refusal(
      text ? 'This app has no such code. Send the merchant to /authorize for a new one.' : 'code is missing.',
    );
  }
  const mismatch = mismatchOf(code, form);
  if (mismatch) {
    throw refusal(mismatch);
  }
  const { installationId, key } = code;

  /** RFC 9700 §4.2.4: if a code is used twice, one caller is not the partner, so the first token is revoked too. */
  async function refuseSecondUse(tokenId: string | undefined): Promise<never> {
    if (tokenId !== undefined) {
      await revokeToken(store, { clientId: installationId, tokenId, expiresAt: new Date(store.now() + HOUR) });
    }
    throw refusal('The code has been used before, so its token is revoked too. A code works once.');
  }

  if (code.tokenId !== undefined) {
    return refuseSecondUse(code.tokenId);
  }
  if (code.expiresAt <= store.now()) {
    throw refusal('The code has expired. It works for one minute, so send the merchant to /authorize again.');
  }
  async function spend(tokenId: string): Promise<void> {
    if (!(await spendCode(store, key, tokenId))) {
      await refuseSecondUse((await findCode(store, text))?.tokenId);
    }
  }
  return { installationId, spend };
}
