/** What a report does to one credential that the index leads it to. */
import type { Actor } from '../../domain/audit/actors';
import { isLive, isUnfinished, LEAKED, liveSecrets, type Credential } from '../../domain/credentials/credential';
import { nextEnding } from '../../domain/tokens/token-id';
import type { LeakResult } from '../../domain/views/shapes';
import { DamagedData, Refusal } from '../../primitives/errors';
import { findCredential } from '../../store/credential-item';
import { markReported, type SecretHint } from '../../store/index/secret-hints';
import { findEvenIfDeleted, findMerchant } from '../../store/merchant-item';
import type { Store } from '../../store/table';
import { getCredentialToChange, recordChange } from './change';

export type Finding = LeakResult['found'][number];

export interface Reported extends SecretHint {
  lastFour: string;
  /** Where it was found, cleared of secrets. */
  url?: string;
}

interface Holder {
  credential?: Credential & { name?: string };
  /** Why its merchant's item cannot be read. */
  damage?: DamagedData;
}

/** A token needs only the credential's own item, so a secret still works when the merchant's item is lost or unreadable. */
async function findWithoutRoster(store: Store, { targetId, clientId }: SecretHint): Promise<Holder> {
  const credential = await findCredential(store, clientId);
  if (!credential) {
    // A restore would bring the secret back.
    if ((await findMerchant(store, targetId))?.roster.some((entry) => entry.clientId === clientId)) {
      throw new DamagedData('The stored credential is missing.');
    }
    return {};
  }
  if (credential.targetId !== targetId) {
    return {};
  }
  try {
    const isErased = (await findEvenIfDeleted(store, targetId))?.deletedAt !== undefined;
    return isErased || isUnfinished(credential) ? {} : { credential };
  } catch (error) {
    if (error instanceof DamagedData) {
      return { credential, damage: error };
    }
    throw error;
  }
}

async function findHolder(store: Store, actor: Actor, hint: SecretHint): Promise<Holder> {
  try {
    const credential = await getCredentialToChange(store, actor, hint.clientId);
    return credential.targetId === hint.targetId ? { credential } : {};
  } catch (error) {
    if (error instanceof DamagedData || (error instanceof Refusal && error.kind === 'not_found')) {
      return findWithoutRoster(store, hint);
    }
    throw error;
  }
}

/** Returns whether the secret worked until now. A secret that a rotation has stopped may still have tokens. */
async function endWithTokens(
  store: Store,
  actor: Actor,
  credential: NonNullable<Holder['credential']>,
  reported: Reported,
): Promise<boolean> {
  const { hash, url, wasReported } = reported;
  const now = store.now();
  const held = credential.secrets.find((each) => each.hash === hash);
  const working = liveSecrets(credential, now).find((each) => each === held);
  // Only the first report ends tokens, or whoever holds a dead secret could keep ending the new secret's tokens.
  if (!working && (wasReported || held?.expiresAt === LEAKED)) {
    return false;
  }
  // The leaked secret stays on the item, so that the console can say what happened and a rotation can follow.
  const secrets = credential.secrets.map((each) => (each === working ? { ...each, expiresAt: LEAKED } : each));
  const changes = { secrets, tokensEndedAt: nextEnding(credential.tokensEndedAt, now) };
  await recordChange(store, credential, changes, {
    actor,
    action: 'credential.leaked',
    after: {
      last_four: held?.lastFour ?? reported.lastFour,
      url,
      tokens_ended: true,
      ...(!working && { had_stopped: true }),
    },
  });
  // The change holds even if this mark fails. At worst, the next report ends the tokens once more.
  await markReported(store, reported).catch(() => undefined);
  return working !== undefined;
}

/** Nothing, if the hint leads to no credential. It throws if an item on the way cannot be read. */
export async function endLeaked(
  store: Store,
  actor: Actor,
  reported: Reported,
  { dryRun }: { dryRun: boolean },
): Promise<Finding | undefined> {
  const { credential, damage } = await findHolder(store, actor, reported);
  if (!credential) {
    return undefined;
  }
  const mayHaveTokens = !dryRun && isLive(credential, store.now());
  const ended = mayHaveTokens && (await endWithTokens(store, actor, credential, reported));
  if (damage) {
    throw damage;
  }
  return { client_id: reported.clientId, target_id: reported.targetId, last_four: reported.lastFour, ended };
}
