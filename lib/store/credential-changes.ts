/** A change to a credential's own item. Its edits are worked out from the two states, so no caller names an attribute. */
import { CREDENTIAL_FACTS } from '../domain/backup/credential-facts';
import { deltaOf } from '../domain/backup/facts';
import type { Credential, Secret } from '../domain/credentials/credential';
import { isSameJson } from '../primitives/json';
import { commit, isUnchanged, type Change } from './changes';
import { encodeSecret, encodeState, formatEdits, formatOf } from './credential-item';
import { credentialKey } from './item-keys';
import { encodeLimits } from './stored-settings';
import { allOf, updateItem, type Edits, type Store } from './table';

/** Edits single entries of the secrets map, so that a use recorded at the same moment is not lost. */
function secretEdits(held: Secret[], wanted: Secret[]): Edits {
  const edits: Edits = {};
  const find = (list: Secret[], { hash }: Secret): Secret | undefined => list.find((other) => other.hash === hash);
  for (const secret of held.filter((each) => !find(wanted, each))) {
    edits[`secrets.${secret.hash}`] = undefined;
  }
  for (const secret of wanted) {
    const earlier = find(held, secret);
    if (!earlier) {
      edits[`secrets.${secret.hash}`] = encodeSecret(secret);
    } else if (earlier.expiresAt !== secret.expiresAt) {
      edits[`secrets.${secret.hash}.ends`] = secret.expiresAt;
    }
  }
  return edits;
}

/** The last address that passed may not be on a new list, so it moves to an attribute that is only shown. */
export const forgetPassedAddress = ({ lastUsedFrom }: Credential): Edits => ({
  okFrom: undefined,
  wasFrom: lastUsedFrom,
});

function editsBetween(held: Credential, wanted: Credential): Edits {
  const stored = encodeLimits(held);
  const changed = Object.entries(encodeLimits(wanted)).filter(([name, value]) => !isSameJson(value, stored[name]));
  const edits = Object.fromEntries(changed);
  return {
    ...edits,
    ...(edits.ips !== undefined && forgetPassedAddress(held)),
    ...secretEdits(held.secrets, wanted.secrets),
    ...formatEdits(formatOf(wanted), encodeState(held)),
  };
}

/** The one conditional write that turns the stored credential into `wanted`. It lands only before the deadline. */
export function credentialWrite(store: Store, held: Credential, wanted: Credential, deadline?: number): Change['land'] {
  // Removing or demoting a member raises `statusVersion`. The write then fails, and the retry checks the actor's role
  // again.
  const hasSameStatus = { expression: 'statusVersion = :version', values: { ':version': held.statusVersion } };
  // DynamoDB has no clock, but the newest slot of the limit's window shows whether `/token` has seen that time pass.
  const isNotSeenLate = { expression: 'NOT t0 >= :deadline', values: { ':deadline': deadline } };
  const provided = deadline === undefined ? hasSameStatus : allOf(hasSameStatus, isNotSeenLate);
  return async (id) => {
    const edits = { ...editsBetween(held, wanted), lastChange: id || undefined };
    const isInTime = store.now() < (deadline ?? Infinity);
    return (
      isInTime && updateItem(store, credentialKey(held.clientId), edits, isUnchanged(held.lastChange, id, provided))
    );
  };
}

export interface Extras extends Pick<Change, 'pointers'> {
  deadline?: number;
}

export function changeCredential(
  store: Store,
  held: Credential,
  changes: Partial<Credential>,
  record: Change['record'],
  { pointers, deadline }: Extras = {},
): Promise<void> {
  const wanted = { ...held, ...changes };
  return commit(store, {
    targetId: held.targetId,
    key: credentialKey(held.clientId),
    after: held.lastChange,
    land: credentialWrite(store, held, wanted, deadline),
    delta: deltaOf(CREDENTIAL_FACTS, held, wanted),
    formats: { before: formatOf(held), after: formatOf(wanted) },
    record,
    pointers,
  });
}
