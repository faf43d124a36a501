import { compactVerify, exportJWK, importJWK } from 'jose';
import type { KMSClient } from '@aws-sdk/client-kms';
import { importProvenKey, newKey, ringOf, toRingKey } from '../../lib/domain/tokens/key-generation';
import { parseRing, PUBLICATION_LEAD, publicPart, type Key, type KeyRing } from '../../lib/domain/tokens/key-ring';
import type { SigningAlgorithm } from '../../lib/domain/tokens/protocol';
import type { Clock } from '../../lib/primitives/time';
import type { RingSecret, RingVersion } from '../../lib/store/key-ring-secret';
import { createKmsKey, publicKeyOf, signInKms, whenReady } from '../../lib/store/kms-keys';

/** What every job of this function works with. */
export interface Keeper {
  secret: RingSecret;
  /** The algorithm of keys made from now on. */
  algorithm: SigningAlgorithm;
  /** The policy of keys made from now on, if those are to be in KMS. The ring may have some there even without it. */
  kmsPolicy?: string;
  kms: () => KMSClient;
  now: Clock;
  /** When this run stops waiting and trying again, so that it can still finish or say why it failed. */
  until: number;
}

/** When the next key may start to sign. The first ring's keys were there before any verifier. */
export function mayRotateAt(version: RingVersion): number {
  const { parent, rotatedAt } = parseRing(version.text);
  return parent === undefined ? 0 : Math.max(rotatedAt, version.publishedAt ?? 0) + PUBLICATION_LEAD;
}

/** What tells this deployment's keys from all others in the account. */
export const keyDescription = ({ secret }: Keeper): string => `Tokenwell signing key of ${secret.secretId}`;

const startKmsKey = (keeper: Keeper, policy: string): Promise<string> =>
  createKmsKey(keeper.kms(), keeper.algorithm, { description: keyDescription(keeper), policy });

async function ringKeyOf(keeper: Keeper, arn: string): Promise<Key> {
  const publicKey = await publicKeyOf(keeper.kms(), arn, keeper);
  return { ...(await toRingKey(await exportJWK(publicKey), keeper.algorithm)), kms: arn };
}

export async function makeKey(keeper: Keeper): Promise<Key> {
  const { algorithm, kmsPolicy } = keeper;
  return kmsPolicy ? ringKeyOf(keeper, await startKmsKey(keeper, kmsPolicy)) : newKey(algorithm);
}

export type MakeRing = () => Promise<KeyRing>;

/** Makes a ring of two new keys. However often that is tried, it makes only two in KMS, where each costs money. */
export function ringMaker(keeper: Keeper): MakeRing {
  const { algorithm, kmsPolicy, now } = keeper;
  let current: string | undefined;
  let next: string | undefined;
  return async () => {
    if (!kmsPolicy) {
      return ringOf(await newKey(algorithm), await newKey(algorithm), now());
    }
    // Both are started before either is waited for.
    current ??= await startKmsKey(keeper, kmsPolicy);
    next ??= await startKmsKey(keeper, kmsPolicy);
    return ringOf(await ringKeyOf(keeper, current), await ringKeyOf(keeper, next), now());
  };
}

/** Proves that its published half verifies what it signs. */
export async function proveKey(keeper: Keeper, key: Key): Promise<void> {
  if (key.kms) {
    const proof = await whenReady(key.kms, keeper, () =>
      signInKms(keeper.kms(), key, { alg: key.alg }, new Uint8Array(1)),
    );
    await compactVerify(proof, await importJWK(publicPart(key)));
  } else {
    await importProvenKey(key);
  }
}
