/** Signing keys in KMS. Each has a key policy of its own, which alone lets our roles use it. */
import {
  CreateKeyCommand,
  DescribeKeyCommand,
  GetPublicKeyCommand,
  paginateListKeys,
  ScheduleKeyDeletionCommand,
  SignCommand,
  type KMSClient,
} from '@aws-sdk/client-kms';
import { derToJose } from 'ecdsa-sig-formatter';
import { createHash, createPublicKey, type KeyObject } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Key } from '../domain/tokens/key-ring';
import type { SigningAlgorithm } from '../domain/tokens/protocol';
import { isNamed } from '../primitives/errors';
import { mapInBatches } from '../primitives/streams';
import { SECOND, type Clock } from '../primitives/time';

const KINDS = {
  RS256: { spec: 'RSA_2048', signing: 'RSASSA_PKCS1_V1_5_SHA_256' },
  ES256: { spec: 'ECC_NIST_P256', signing: 'ECDSA_SHA_256' },
} as const;

/** The shortest that KMS allows. A signing key protects no stored data, so nothing is lost with it. */
const DAYS_UNTIL_DELETION = 7;

/** A compact JWS. KMS takes a message of at most 4 KB, so it is given the digest. */
export async function signInKms(
  client: KMSClient,
  { kms, alg }: Key,
  header: object,
  payload: Uint8Array,
): Promise<string> {
  const input = [Buffer.from(JSON.stringify(header)), Buffer.from(payload)]
    .map((part) => part.toString('base64url'))
    .join('.');
  const Message = createHash('sha256').update(input).digest();
  const { Signature } = await client.send(
    new SignCommand({ KeyId: kms, Message, MessageType: 'DIGEST', SigningAlgorithm: KINDS[alg].signing }),
  );
  if (!Signature?.length) {
    throw new Error('KMS sent no signature.');
  }
  const signature = Buffer.from(Signature);
  // RFC 7518 §3.4 wants r and s side by side, where KMS gives DER.
  return `${input}.${alg === 'ES256' ? derToJose(signature, alg) : signature.toString('base64url')}`;
}

/** Until when a new key is waited for. */
export interface Patience {
  now: Clock;
  until: number;
}

const LONGEST_PAUSE = 2 * SECOND;

/** KMS is eventually consistent, so a new key may not answer for seconds, or even minutes. */
export async function whenReady<T>(arn: string, { now, until }: Patience, call: () => Promise<T>): Promise<T> {
  for (let pause = 200; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    try {
      return await call();
    } catch (error) {
      const refusal = ['NotFoundException', 'KMSInvalidStateException'].find((name) => isNamed(error, name));
      if (!refusal) {
        throw error;
      }
      if (now() + pause >= until) {
        throw new Error(`KMS still answered ${refusal} for ${arn} when the time ran out.`, { cause: error });
      }
      await sleep(pause);
    }
  }
}

/** Returns the key's ARN. */
export async function createKmsKey(
  client: KMSClient,
  alg: SigningAlgorithm,
  { description, policy }: { description: string; policy: string },
): Promise<string> {
  const { KeyMetadata } = await client.send(
    new CreateKeyCommand({
      KeySpec: KINDS[alg].spec,
      KeyUsage: 'SIGN_VERIFY',
      Description: description,
      Policy: policy,
      // KMS's check refuses a policy that the key's creator could not change. Our policy lets only the account's
      // administrators change it.
      BypassPolicyLockoutSafetyCheck: true,
    }),
  );
  return KeyMetadata?.Arn ?? '';
}

export async function publicKeyOf(client: KMSClient, arn: string, patience: Patience): Promise<KeyObject> {
  const { PublicKey = [] } = await whenReady(arn, patience, () => client.send(new GetPublicKeyCommand({ KeyId: arn })));
  return createPublicKey({ key: Buffer.from(PublicKey), format: 'der', type: 'spki' });
}

export interface KmsKey {
  arn: string;
  description?: string;
  createdAt: number;
}

/** Returns nothing if the key is gone, is scheduled for deletion, or is hidden from us. */
export async function findStandingKey(client: KMSClient, arn: string): Promise<KmsKey | undefined> {
  try {
    const { KeyMetadata: key } = await client.send(new DescribeKeyCommand({ KeyId: arn }));
    return key?.KeyState === 'PendingDeletion'
      ? undefined
      : { arn, description: key?.Description, createdAt: key?.CreationDate?.getTime() ?? Infinity };
  } catch (error) {
    if (!isNamed(error, 'NotFoundException') && !isNamed(error, 'AccessDeniedException')) {
      throw error;
    }
    return undefined;
  }
}

/** CreateKey takes no token against repeats, so a key whose maker died can be found only by listing every key. */
export async function findKeysDescribedAs(client: KMSClient, description: string): Promise<KmsKey[]> {
  const found: KmsKey[] = [];
  for await (const { Keys = [] } of paginateListKeys({ client, pageSize: 1000 }, {})) {
    const keys = await mapInBatches(Keys, 10, ({ KeyArn = '' }) => findStandingKey(client, KeyArn));
    found.push(...keys.filter((key): key is KmsKey => key?.description === description));
  }
  return found;
}

export async function scheduleDeletion(client: KMSClient, arn: string): Promise<void> {
  try {
    await client.send(new ScheduleKeyDeletionCommand({ KeyId: arn, PendingWindowInDays: DAYS_UNTIL_DELETION }));
  } catch (error) {
    // An earlier try, or another run, got there first.
    if (!isNamed(error, 'KMSInvalidStateException')) {
      throw error;
    }
  }
}
