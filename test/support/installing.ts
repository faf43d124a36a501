/** Partner apps, set up by the operations alone. */
import { sha256 } from '../../lib/domain/credentials/identifiers';
import { createApp } from '../../lib/operations/apps/apps';
import { installApp } from '../../lib/operations/apps/install';

export const REDIRECT_URI = 'https://partner.example/callback';
export const APP_PERMISSIONS = ['orders:read', 'orders:write'];
const VERIFIER = 'v'.repeat(43);
export const CHALLENGE = sha256(VERIFIER);

export const registerApp = (store, actor, name = 'Partner') =>
  createApp(store, actor, { name, permissions: APP_PERMISSIONS, app: { redirectUris: [REDIRECT_URI] } });

export const install = (store, actor, targetId, appId, scope = APP_PERMISSIONS, agreedTo = scope) =>
  installApp(store, actor, { targetId, appId, scope, agreedTo, redirectUri: REDIRECT_URI, challenge: CHALLENGE });

/** The fields of the token request that exchanges a code. */
export const exchangeOf = (code) => ({
  grant_type: 'authorization_code',
  code,
  redirect_uri: REDIRECT_URI,
  code_verifier: VERIFIER,
});
