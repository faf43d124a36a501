import { OWN_HOLDERS } from '../../domain/credentials/holders';
import { statusOf } from '../../domain/credentials/credential';
import type { CredentialResource } from '../../domain/views/shapes';
import { credentialJson } from '../../domain/views/to-json';
import type { ListedCredential } from '../../domain/credentials/roster';
import type { Terms } from '../../domain/credentials/terms';
import { termsIfKnown } from '../../operations/credentials/grants';
import { isoOrNull } from '../../primitives/time';
import type { Invocation } from '../action';
import type { ListFormat } from '../list-output';
import { brief, print, table } from '../output';
import { settingLines } from './credential-settings';

const time = (iso: string | null): string => brief(iso) ?? 'never';

const holderLine = (targetId: string): string =>
  OWN_HOLDERS.has(targetId) ? `the platform's own: ${OWN_HOLDERS.get(targetId)}` : `merchant: ${targetId}`;

function appLines({ app_id: appId, redirect_uris: uris, homepage }: CredentialResource): string[] {
  if (uris) {
    return [...uris.map((uri) => `redirects to ${uri}`), ...(homepage ? [`homepage: ${homepage}`] : [])];
  }
  return appId === undefined ? [] : [`an installation of the app ${appId}`];
}

export function credentialLines(credential: CredentialResource): string[] {
  const { status, token_count, latest_refusal: refusal } = credential;
  const { permissions, claims, tokenLifetimeSeconds, ...limits } = settingLines(credential);
  const secrets = credential.secrets.map((secret) => [
    `…${secret.last_four}`,
    time(secret.created_at),
    time(secret.expires_at),
    time(secret.last_used_at),
  ]);
  const details = [
    `${status}; tokens issued: ${token_count}`,
    holderLine(credential.target_id),
    ...appLines(credential),
    credential.expires_at && `expires at ${time(credential.expires_at)}`,
    credential.last_used_from && `last used from ${credential.last_used_from}`,
    permissions,
    claims,
    tokenLifetimeSeconds,
    refusal &&
      `latest refusal: ${refusal.reason} at ${time(refusal.at)} from ${refusal.address ?? 'an unknown address'}`,
    ...Object.values(limits),
    ...table(['SECRET', 'CREATED', 'EXPIRES', 'LAST USED'], secrets, ''),
    ...table(
      [`KEY (${credential.assertions})`, 'ADDED', 'LAST USED'],
      credential.public_keys.map((key) => [key.thumbprint, time(key.created_at), time(key.last_used_at)]),
      '',
    ),
    ...credential.warnings.map((warning) => `warning: ${warning}`),
  ];
  return [`${credential.client_id}  ${credential.name}`, ...details.filter(Boolean).map((line) => `  ${line}`)];
}

/** `summary` stands in for the credential's own lines. */
export async function printCredential(
  { store, options }: Invocation<object>,
  credential: ListedCredential,
  summary?: string,
): Promise<void> {
  const terms = summary && !options.json ? undefined : await termsIfKnown(store.offer);
  const resource = credentialJson(credential, store.now(), terms);
  print(options, resource, summary ? [summary] : credentialLines(resource));
}

export const credentialTable = (now: number, terms?: Terms): ListFormat<ListedCredential> => ({
  json: (credential) => credentialJson(credential, now, terms),
  headings: ['TARGET ID', 'CLIENT ID', 'STATUS', 'EXPIRES', 'LAST USED', 'NAME'],
  row: (each) => [
    each.targetId,
    each.clientId,
    statusOf(each, now),
    time(isoOrNull(each.expiresAt)),
    time(isoOrNull(each.lastUsedAt)),
    each.name,
  ],
  whenEmpty: 'There are no such credentials.',
});
