/** The calls that only a backup or a restore makes. */
import { BatchWriteItemCommand, paginateScan, PutItemCommand, type WriteRequest } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { PARTITIONS } from '../../deployment/table-schema';
import { mapInBatches, inBatches } from '../../primitives/streams';
import { DAY, toSeconds } from '../../primitives/time';
import { FIRST_FORMAT, ONLY, REVOKED } from '../item-keys';
import {
  allOf,
  conditionHeld,
  encode,
  IS_NOT_NEWER,
  sendUntilDone,
  type Condition,
  type Item,
  type Store,
} from '../table';
import { idOf, isCredentialItem } from './items';

const MAX_BATCH = 25;

export interface Census {
  /** For each target ID that has an item, a finished credential or a confirmed record: those credentials' IDs. */
  holdings: Map<string, string[]>;
  /** Revoked tokens, by client ID. They are few, since each lapses within two hours. */
  revocations: Map<string, Item[]>;
}

const IS_COUNTED = {
  expression: [
    'begins_with(pk, :merchant)',
    '(begins_with(pk, :client) AND (begins_with(sk, :revoked) OR statusVersion >= :zero))',
    '(begins_with(pk, :audit) AND attribute_not_exists(pendingOn) AND attribute_not_exists(follows))',
  ].join(' OR '),
  values: {
    ':merchant': PARTITIONS.merchant,
    ':client': PARTITIONS.client,
    ':audit': PARTITIONS.audit,
    ':revoked': REVOKED,
    ':zero': 0,
  },
};

/** One scan of the whole table. Nothing else leads to a lost merchant's credentials. */
export async function takeCensus(store: Store): Promise<Census> {
  const census: Census = { holdings: new Map(), revocations: new Map() };
  function addTo<T>(lists: Map<string, T[]>, name: string, values: T[]): void {
    lists
      .set(name, lists.get(name) ?? [])
      .get(name)
      ?.push(...values);
  }
  function count(item: Item): void {
    if (!isCredentialItem(item)) {
      addTo(census.holdings, idOf(item), []);
    } else if (item.sk === ONLY) {
      addTo(census.holdings, String(item.targetId), [idOf(item)]);
    } else {
      // Only a revoked token's key matters, so damage to its other attributes cannot make it unreadable.
      const ttl = typeof item.ttl === 'number' ? item.ttl : toSeconds(store.now() + DAY);
      addTo(census.revocations, idOf(item), [{ pk: item.pk, sk: item.sk, ttl, v: FIRST_FORMAT }]);
    }
  }
  const input = {
    TableName: store.table,
    FilterExpression: IS_COUNTED.expression,
    ExpressionAttributeValues: encode(IS_COUNTED.values),
    ProjectionExpression: 'pk, sk, targetId, #ttl',
    ExpressionAttributeNames: { '#ttl': 'ttl' },
    ConsistentRead: true,
  };
  for await (const { Items = [] } of paginateScan({ client: store.client }, input)) {
    Items.forEach((item) => count(unmarshall(item)));
  }
  return census;
}

/** Returns whether the condition held. */
export function replaceItem({ client, table }: Store, item: Item, provided: Condition): Promise<boolean> {
  const { expression, values } = allOf(provided, IS_NOT_NEWER);
  const condition = { ConditionExpression: expression, ExpressionAttributeValues: values && encode(values) };
  return conditionHeld(client.send(new PutItemCommand({ TableName: table, Item: encode(item), ...condition })));
}

function putBatch({ client, table }: Store, items: Item[]): Promise<void> {
  const requests: WriteRequest[] = items.map((item) => ({ PutRequest: { Item: encode(item) } }));
  return sendUntilDone(requests, 'unwritten', async (left) => {
    const { UnprocessedItems } = await client.send(new BatchWriteItemCommand({ RequestItems: { [table]: left } }));
    return UnprocessedItems?.[table] ?? [];
  });
}

/** With no condition, so it is only for items that never change. */
export async function putItems(store: Store, items: Item[]): Promise<void> {
  await mapInBatches(inBatches(items, MAX_BATCH), 2, (batch) => putBatch(store, batch));
}
