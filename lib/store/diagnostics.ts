/**
 * A credential's tokens a day and latest refusal, kept in few bytes so that its item stays within one write unit.
 * Each day is an attribute of its own, because a write cannot reset a counter on a condition.
 */
import { UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { marshall } from '@aws-sdk/util-dynamodb';
import type { Credential } from '../domain/credentials/credential';
import {
  dayOf,
  DAYS_OF_USE,
  type Diagnostics,
  type RefusalReason,
  type RefusedRequest,
} from '../domain/credentials/diagnostics';
import type { Fields } from '../primitives/stored-fields';
import { SECOND, toSeconds } from '../primitives/time';
import { credentialKey } from './item-keys';
import { updateItem, type Store } from './table';

/** No word that DynamoDB reserves has this form. */
export const dayAttribute = (day: number): string => `x${day.toString(36)}`;

const dayIn = (attribute: string): number | undefined =>
  attribute.length === 4 && attribute.startsWith('x') ? parseInt(attribute.slice(1), 36) : undefined;

/** A token's write removes this many of the days before the last 14, whether they are there or not. */
const DAYS_SWEPT = 32;

export const sweptDays = (today: number): string[] =>
  Array.from({ length: DAYS_SWEPT }, (_, index) => dayAttribute(today - DAYS_OF_USE - index));

/**
 * Day attributes that are too old for the sweep, after a long time without tokens. The next write that knows of them
 * removes them.
 */
export const strandedDays = (fields: Fields, today: number): string[] =>
  fields
    .names()
    .filter((name) => (dayIn(name) ?? Infinity) <= today - DAYS_OF_USE - DAYS_SWEPT)
    .slice(0, DAYS_OF_USE);

const LETTERS: Record<RefusalReason, string> = {
  wrong_secret: 'w',
  bad_assertion: 'a',
  wrong_address: 'i',
  throttled: 't',
  revoked: 'r',
  expired: 'e',
  suspended: 's',
  no_permission: 'p',
  invalid_scope: 'c',
  invalid_target: 'g',
  proof_missing: 'm',
  proof_invalid: 'd',
  issuer_unavailable: 'o',
  server_error: 'f',
};

/** The reason's letter, the second in seven base-36 digits, and the address. */
export const encodeRefusal = ({ reason, at, address = '' }: RefusedRequest): string =>
  LETTERS[reason] + toSeconds(at).toString(36).padStart(7, '0') + address;

function decodeRefusal(text = ''): RefusedRequest | undefined {
  const reason = (Object.keys(LETTERS) as RefusalReason[]).find((each) => LETTERS[each] === text[0]);
  return reason && { reason, at: parseInt(text.slice(1, 8), 36) * SECOND, address: text.slice(8) || undefined };
}

export function decodeDiagnostics(fields: Fields): Diagnostics {
  const tokensOnDay = new Map<number, number>();
  for (const name of fields.names()) {
    const day = dayIn(name);
    if (day !== undefined) {
      tokensOnDay.set(day, fields.number(name));
    }
  }
  return { tokensOnDay, latestRefusal: decodeRefusal(fields.optionalString('why')) };
}

export async function noteRefusal(store: Store, clientId: string, refusal: RefusedRequest): Promise<void> {
  await updateItem(
    store,
    credentialKey(clientId),
    { why: encodeRefusal(refusal) },
    { expression: 'attribute_exists(pk)' },
  );
}

/** Takes back the token that the credential's latest write counted, when that request ends without one. */
export async function uncountToken(
  { client, table }: Store,
  credential: Credential,
  refusal: RefusedRequest,
): Promise<void> {
  const day = dayAttribute(dayOf(credential.lastUsedAt ?? refusal.at));
  await client.send(
    new UpdateItemCommand({
      TableName: table,
      Key: marshall(credentialKey(credential.clientId)),
      UpdateExpression: `SET tokens=tokens-:one,${day}=${day}-:one,why=:why`,
      ConditionExpression: `${day}>=:one`,
      ExpressionAttributeValues: marshall({ ':one': 1, ':why': encodeRefusal(refusal) }),
    }),
  );
}
