/**
 * The conditional-write counter. A credential's item keeps the times of its latest admitted requests in
 * t0, t1, … and of its latest failed ones in f0, f1, …. A write shifts them along by one, on condition that
 * the time falling off the end is at least a second old. That is an exact sliding window.
 */
import { UpdateItemCommand, type AttributeValue, type ConditionalCheckFailedException } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { allowsAddress, type Credential, type Proof } from '../domain/credentials/credential';
import { dayOf, type RefusedRequest } from '../domain/credentials/diagnostics';
import { randomText } from '../domain/credentials/identifiers';
import { SECOND } from '../primitives/time';
import { credentialFields, decodeCredential } from './credential-item';
import { dayAttribute, encodeRefusal, strandedDays, sweptDays } from './diagnostics';
import { credentialKey } from './item-keys';
import { getItem, isConditionFailure, type Item, type Store } from './table';

export interface Window {
  limit: number;
  /** The attribute that holds the oldest time. */
  oldest: string;
  shift: string;
  hasRoom: string;
}

export function slidingWindow(prefix: 't' | 'f', limit: number): Window {
  const oldest = `${prefix}${limit - 1}`;
  // Right-hand sides read the old values. A missing slot counts as long ago, so the limit can be raised.
  const shift = Array.from({ length: limit }, (_, slot) =>
    slot === 0 ? `${prefix}0=:now` : `${prefix}${slot}=if_not_exists(${prefix}${slot - 1},:z)`,
  ).join(',');
  return { limit, oldest, shift, hasRoom: `(attribute_not_exists(${oldest}) OR ${oldest}<=:cutoff)` };
}

/** A credential as one write or read found it. */
export interface CounterState {
  credential: Credential;
  /** When a window next has room. */
  opensAt: (window: Window) => number;
  /** Attributes for the next write to remove. */
  strandedDays: string[];
}

function toCounterState(item: Item, now: number): CounterState {
  const fields = credentialFields(item);
  return {
    credential: decodeCredential(item),
    opensAt: ({ oldest }) => (fields.optionalNumber(oldest) ?? -Infinity) + SECOND,
    strandedDays: strandedDays(fields, dayOf(now)),
  };
}

export interface CountResult {
  counted: boolean;
  /** After the write, or as the write was refused. Absent if there is no such client. */
  state?: CounterState;
}

const number = (value: number): AttributeValue => ({ N: String(value) });

function keyOf(clientId: string): Record<string, AttributeValue> {
  const { pk, sk } = credentialKey(clientId);
  return { pk: { S: pk }, sk: { S: sk } };
}

/** What a write does and asks beside moving a window. */
interface Clauses {
  set: string[];
  remove: string[];
  condition: string;
  names?: Record<string, string>;
  values: Record<string, AttributeValue>;
}

async function count(
  store: Store,
  clientId: string,
  window: Window,
  now: number,
  clauses: Clauses,
): Promise<CountResult> {
  const remove = clauses.remove.length > 0 ? ` REMOVE ${clauses.remove.join(',')}` : '';
  // If a reply is lost and the SDK sends the write again, this mark stops it from counting twice.
  const mark = randomText(8);
  const command = new UpdateItemCommand({
    TableName: store.table,
    Key: keyOf(clientId),
    UpdateExpression: `SET ${window.shift},mark=:mark,${clauses.set.join(',')}${remove}`,
    ConditionExpression: `${clauses.condition} AND ${window.hasRoom} AND NOT mark=:mark`,
    ExpressionAttributeNames: clauses.names,
    ExpressionAttributeValues: {
      ':now': number(now),
      ':cutoff': number(now - SECOND),
      ':mark': { S: mark },
      // DynamoDB refuses a value that no expression uses, and a window of one has nothing to shift.
      ...(window.limit > 1 && { ':z': number(0) }),
      ...clauses.values,
    },
    ReturnValues: 'ALL_NEW',
    ReturnValuesOnConditionCheckFailure: 'ALL_OLD',
  });
  try {
    return {
      counted: true,
      state: toCounterState(unmarshall((await store.client.send(command)).Attributes ?? {}), now),
    };
  } catch (error) {
    if (!isConditionFailure(error)) {
      throw error;
    }
    // An error with no item means either no such client or a server that does not send items.
    const { Item } = error as ConditionalCheckFailedException;
    const item = Item ? unmarshall(Item) : await getItem(store, credentialKey(clientId));
    return { counted: item?.mark === mark, state: item && toCounterState(item, now) };
  }
}

export interface Attempt {
  clientId: string;
  /** Absent for an assertion that has failed its checks. */
  proof?: Proof;
  /** Only a request for a token adds to the count of tokens. With `proof only`, a right proof is not counted. */
  purpose: 'token' | 'token status' | 'proof only';
  /** Where the request came from, as the gateway saw it. */
  address?: string;
}

/** A secret or a key is an entry of a map on the item, which also records its use. An installation just names its app. */
function proofClauses({ kind, id }: Proof): Clauses {
  if (kind === 'app') {
    return { set: [], remove: [], condition: 'appId=:app', values: { ':app': { S: id } } };
  }
  const entry = `${kind === 'secret' ? 'secrets' : 'proofs'}.#proof`;
  return {
    set: [`${entry}.used=:now`],
    remove: [],
    condition: `attribute_exists(${entry}) AND (attribute_not_exists(${entry}.ends) OR ${entry}.ends>:now)`,
    names: { '#proof': id },
    values: {},
  };
}

/**
 * A condition cannot work out a range. So a credential with a list of addresses takes the write only from the
 * address that last passed, or from an instance that has seen this very list and found the address in it.
 */
function requireAddress(clauses: Clauses, address: string | undefined, known: Credential | undefined): void {
  const ways = ['attribute_not_exists(ips)'];
  if (address) {
    ways.push('okFrom=:address');
    clauses.values[':address'] = { S: address };
    // `okFrom` also shows where the credential was last used from.
    clauses.set.push('okFrom=:address');
  }
  if (known && known.allowedIps.length > 0 && allowsAddress(known, address)) {
    ways.push('ips=:ips');
    clauses.values[':ips'] = { S: known.allowedIps.join(' ') };
  }
  clauses.condition += ` AND (${ways.join(' OR ')})`;
}

/** A window that was chosen by a remembered plan counts only while the credential is still on that plan. */
function requirePlan(clauses: Clauses, { merchantPlan }: Credential): void {
  if (merchantPlan === null) {
    clauses.condition += ' AND attribute_not_exists(merchantPlan)';
  } else {
    clauses.condition += ' AND merchantPlan=:plan';
    clauses.values[':plan'] = { S: merchantPlan };
  }
}

export async function readCounter(store: Store, clientId: string): Promise<CounterState | undefined> {
  const item = await getItem(store, credentialKey(clientId));
  return item && toCounterState(item, store.now());
}

/** The one write behind a token: checks the proof and the limit, counts, and returns the credential. */
export function countRequest(
  store: Store,
  { clientId, proof, purpose, address }: Attempt & { proof: Proof },
  { window, known, restsOnPlan }: { window: Window; known?: CounterState; restsOnPlan?: boolean },
  now: number,
): Promise<CountResult> {
  const clauses = proofClauses(proof);
  clauses.remove.push(...(known?.strandedDays ?? []));
  if (purpose === 'token') {
    const today = dayAttribute(dayOf(now));
    clauses.set.push('tokens=tokens+:one', `${today}=if_not_exists(${today},:z)+:one`);
    clauses.remove.push(...sweptDays(dayOf(now)));
    clauses.values = { ...clauses.values, ':one': number(1), ':z': number(0) };
  }
  requireAddress(clauses, address, known?.credential);
  if (known && restsOnPlan) {
    requirePlan(clauses, known.credential);
  }
  return count(store, clientId, window, now, clauses);
}

export const countFailure = (
  store: Store,
  clientId: string,
  window: Window,
  refusal: RefusedRequest,
): Promise<CountResult> =>
  count(store, clientId, window, refusal.at, {
    set: ['why=:why'],
    remove: [],
    condition: 'attribute_exists(pk)',
    values: { ':why': { S: encodeRefusal(refusal) } },
  });
