/** The key ring's secret in Secrets Manager. */
import {
  DescribeSecretCommand,
  GetSecretValueCommand,
  PutSecretValueCommand,
  UpdateSecretVersionStageCommand,
  type SecretsManagerClient,
} from '@aws-sdk/client-secrets-manager';
import { serializeRing, type KeyRing } from '../domain/tokens/key-ring';
import { isNamed } from '../primitives/errors';

export interface RingSecret {
  client: SecretsManagerClient;
  secretId: string;
}

export interface RingVersion {
  id: string;
  /** Parse it with `parseRing`. An emergency rotation skips parsing, so that it can replace a damaged ring. */
  text: string;
  /** When it became the current version, if a label says so. */
  publishedAt?: number;
}

export const CURRENT = 'AWSCURRENT';
export const PENDING = 'AWSPENDING';
/** A version's value cannot change and may wait hours to be promoted, so the time of promotion is kept in a label. */
const PUBLISHED = 'published-';

/** The current version, or the one named. */
export async function findVersion({ client, secretId }: RingSecret, id?: string): Promise<RingVersion | undefined> {
  try {
    const reply = await client.send(new GetSecretValueCommand({ SecretId: secretId, VersionId: id }));
    const times = (reply.VersionStages ?? [])
      .filter((stage) => stage.startsWith(PUBLISHED))
      .map((stage) => parseInt(stage.slice(PUBLISHED.length)));
    const publishedAt = times.length > 0 ? Math.max(...times) : undefined;
    return { id: reply.VersionId ?? '', text: reply.SecretString ?? '', publishedAt };
  } catch (error) {
    if (isNamed(error, 'ResourceNotFoundException')) {
      return undefined;
    }
    throw error;
  }
}

export async function currentVersion(secret: RingSecret): Promise<RingVersion> {
  const version = await findVersion(secret);
  if (!version) {
    throw new Error('The key ring has no current version.');
  }
  return version;
}

/** If the version already has a value, from an earlier or a parallel try, that value stands. */
export async function writeVersion(secret: RingSecret, id: string, ring: KeyRing, stage: string): Promise<void> {
  const input = { ClientRequestToken: id, SecretString: serializeRing(ring), VersionStages: [stage] };
  try {
    await secret.client.send(new PutSecretValueCommand({ SecretId: secret.secretId, ...input }));
  } catch (error) {
    if (!isNamed(error, 'ResourceExistsException')) {
      throw error;
    }
  }
}

export async function readLabels({ client, secretId }: RingSecret): Promise<{ id: string; stage: string }[]> {
  const { VersionIdsToStages = {} } = await client.send(new DescribeSecretCommand({ SecretId: secretId }));
  return Object.entries(VersionIdsToStages).flatMap(([id, stages]) => stages.map((stage) => ({ id, stage })));
}

export async function moveLabel(
  secret: RingSecret,
  stage: string,
  move: { from?: string; to?: string },
): Promise<void> {
  await secret.client.send(
    new UpdateSecretVersionStageCommand({
      SecretId: secret.secretId,
      VersionStage: stage,
      RemoveFromVersionId: move.from,
      MoveToVersionId: move.to,
    }),
  );
}

/** Makes `to` current. Secrets Manager refuses unless `from` is still current, so a rotation cannot undo another. */
export async function promote(
  secret: RingSecret,
  { from, to }: { from: string; to: string },
  now: number,
): Promise<void> {
  // A secret takes only 20 labels.
  for (const { id, stage } of await readLabels(secret)) {
    if (stage.startsWith(PUBLISHED) && id !== from) {
      await moveLabel(secret, stage, { from: id });
    }
  }
  await moveLabel(secret, `${PUBLISHED}${now}-${to}`, { to });
  try {
    await moveLabel(secret, CURRENT, { from, to });
  } catch (error) {
    // A move whose reply was lost is refused when the SDK repeats it.
    if ((await currentVersion(secret)).id !== to) {
      throw error;
    }
  }
}

const TRIES_IN_A_RACE = 3;

/** Starts the work again if another rotation has moved a label since the work read it. */
export async function despiteRaces<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (tries === TRIES_IN_A_RACE || !isNamed(error, 'InvalidParameterException')) {
        throw error;
      }
    }
  }
}
