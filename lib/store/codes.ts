/** Authorization codes. Each lies in its installation's partition, so an erasure finds it, and only its hash is stored. */
import { CLIENT_ID, isWellFormed, randomText } from '../domain/credentials/identifiers';
import { Fields } from '../primitives/stored-fields';
import { HOUR, toSeconds } from '../primitives/time';
import { isDeleted } from './deleted';
import { codeKey, FOURTH_FORMAT, NEWEST_FORMAT, type ItemKey } from './item-keys';
import { deleteItem, getItem, putItem, updateItem, type Store } from './table';

export interface Code {
  appId: string;
  installationId: string;
  redirectUri: string;
  /** PKCE's, by S256. */
  challenge: string;
  expiresAt: number;
  /** The `jti` of the token that it was exchanged for, once it has been. */
  tokenId?: string;
}

/** A code is its installation's ID, a dot and a secret. */
function installationIn(text: string): string | undefined {
  const [, id = ''] = /^(\w{32})\.[A-Za-z0-9]{43}$/.exec(text) ?? [];
  return isWellFormed(id, CLIENT_ID) ? id : undefined;
}

/** Returns the code's text, which is not stored. */
export async function putCode(store: Store, targetId: string, { installationId, ...code }: Code): Promise<string> {
  const text = `${installationId}.${randomText(43)}`;
  const key = codeKey(installationId, text);
  // The code is kept for as long as its token can last, so that a second use can still revoke that token.
  await putItem(store, key, { ...code, ttl: toSeconds(code.expiresAt + HOUR), v: FOURTH_FORMAT });
  // If the merchant was deleted just before this write, the deletion has missed the code.
  if (await isDeleted(store, targetId)) {
    await deleteItem(store, key);
  }
  return text;
}

export async function findCode(store: Store, text: string): Promise<(Code & { key: ItemKey }) | undefined> {
  const installationId = installationIn(text) ?? '';
  const key = codeKey(installationId, text);
  const item = installationId ? await getItem(store, key) : undefined;
  const fields = item && Fields.ofVersion(NEWEST_FORMAT, item, 'authorization code');
  return (
    fields && {
      key,
      installationId,
      appId: fields.string('appId'),
      redirectUri: fields.string('redirectUri'),
      challenge: fields.string('challenge'),
      expiresAt: fields.number('expiresAt'),
      tokenId: fields.optionalString('tokenId'),
    }
  );
}

/** Of any number of callers, one gets true. The same `tokenId` passes again, in case the SDK repeats the write. */
export const spendCode = (store: Store, key: ItemKey, tokenId: string): Promise<boolean> =>
  updateItem(
    store,
    key,
    { tokenId },
    {
      expression: 'attribute_exists(pk) AND (attribute_not_exists(tokenId) OR tokenId = :token)',
      values: { ':token': tokenId },
    },
  );
