import { PARTITIONS } from '../deployment/table-schema';
import { sha256 } from '../domain/credentials/identifiers';
import type { Fields } from '../primitives/stored-fields';

/** An item's `v` is the lowest format whose readers honour all that it holds. */
export const FIRST_FORMAT = 1;
export const SECOND_FORMAT = 2;
export const THIRD_FORMAT = 3;
export const FOURTH_FORMAT = 4;
/** The newest format that this release reads. No write uses this constant, so raising it relabels no data. */
export const NEWEST_FORMAT = FOURTH_FORMAT;

/** From format 4 on, a credential repeats its format under this name among its secrets, where 0.3.0 cannot lower it. */
export const FORMAT_ENTRY = 'v';

export interface ItemKey {
  pk: string;
  sk: string;
}

export const ONLY = '-';

export const credentialKey = (clientId: string): ItemKey => ({ pk: PARTITIONS.client + clientId, sk: ONLY });

export const REVOKED = 'revoked#';

export const revokedTokenKey = (clientId: string, tokenId: string): ItemKey => ({
  pk: PARTITIONS.client + clientId,
  sk: REVOKED + tokenId,
});

export const assertionKey = (clientId: string, jti: string): ItemKey => ({
  pk: PARTITIONS.client + clientId,
  sk: `assertion#${sha256(jti)}`,
});

export const codeKey = (installationId: string, code: string): ItemKey => ({
  pk: PARTITIONS.client + installationId,
  sk: `code#${sha256(code)}`,
});

export const merchantKey = (targetId: string): ItemKey => ({ pk: PARTITIONS.merchant + targetId, sk: ONLY });

export const sessionKey = (token: string): ItemKey => ({ pk: PARTITIONS.session + sha256(token), sk: ONLY });

export const linkKey = (token: string): ItemKey => ({ pk: PARTITIONS.link + sha256(token), sk: ONLY });

export const requestKey = (managementId: string, idempotencyKey: string): ItemKey => ({
  pk: `${PARTITIONS.request}${managementId}#${sha256(idempotencyKey)}`,
  sk: ONLY,
});

export const auditPartition = (targetId: string): string => PARTITIONS.audit + targetId;

// Lists of merchants. Each sort key is a target ID.
export const ALL_MERCHANTS = `${PARTITIONS.merchants}all`;
export const invitationsOf = (email: string): string => `${PARTITIONS.person}email#${sha256(email)}`;
export const membershipsOf = (identity: string): string => `${PARTITIONS.person}identity#${identity}`;

/** Here each sort key is the `pk` of a short-lived item that holds some of the merchant's data. */
export const lapsingOf = (targetId: string): string => PARTITIONS.lapsing + targetId;

/** The key of one item, as another holds it. */
export const keyIn = (fields: Fields): ItemKey => ({ pk: fields.string('pk'), sk: fields.string('sk') });
