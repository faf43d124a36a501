/** The calls that only a backup or a restore makes. */
import { BatchWriteItemCommand, paginateScan, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { setTimeout as sleep } from 'node:timers/promises';
import { PARTITIONS } from '../../deployment/table-schema';
import { mapInBatches, inBatches } from '../../primitives/streams';
import { FORMAT, ONLY } from '../item-keys';
import { allOf, conditionHeld, encode, type Condition, type Item, type Store } from '../table';
import { idOf } from './items';

const MAX_BATCH = 25;

/** The whole table's items whose `pk` or `sk` starts that way. It needs no pointer, so it finds what has lost its own. */
export async function* scanItems({ client, table }: Store, key: 'pk' | 'sk', start: string): AsyncGenerator<Item> {
  const input = {
    TableName: table,
    FilterExpression: `begins_with(${key}, :start)`,
    ExpressionAttributeValues: encode({ ':start': start }),
    ConsistentRead: true,
  };
  for await (const { Items = [] } of paginateScan({ client }, input)) {
    yield* Items.map((item) => unmarshall(item));
  }
}

/** The client IDs in the table, by target ID. Nothing else leads to a lost merchant's newer credentials. */
export async function scanHoldings(store: Store): Promise<Map<unknown, string[]>> {
  const holdings = new Map<unknown, string[]>();
  for await (const item of scanItems(store, 'pk', PARTITIONS.client)) {
    if (item.sk === ONLY) {
      holdings.set(item.targetId, [...(holdings.get(item.targetId) ?? []), idOf(item)]);
    }
  }
  return holdings;
}

/** That the item has had no change since it was read, or is still missing. */
export function isAsSeen(seen: Item | undefined): Condition {
  if (seen?.lastChange !== undefined) {
    return { expression: 'lastChange = :seen', values: { ':seen': seen.lastChange } };
  }
  return {
    expression: seen ? 'attribute_exists(pk) AND attribute_not_exists(lastChange)' : 'attribute_not_exists(pk)',
  };
}

/** It lets a damaged `v` pass, which a restore must be able to replace. */
const IS_NOT_NEWER = { expression: 'NOT v > :newest', values: { ':newest': FORMAT } };

/** Returns whether the condition held. */
export function replaceItem({ client, table }: Store, item: Item, provided: Condition): Promise<boolean> {
  const { expression, values } = allOf(provided, IS_NOT_NEWER);
  const condition = { ConditionExpression: expression, ExpressionAttributeValues: values && encode(values) };
  return conditionHeld(client.send(new PutItemCommand({ TableName: table, Item: encode(item), ...condition })));
}

async function putBatch({ client, table }: Store, items: Item[]): Promise<void> {
  let left = items.map((item) => ({ PutRequest: { Item: encode(item) } }));
  for (let setbacks = 0; left.length > 0;) {
    const { UnprocessedItems } = await client.send(new BatchWriteItemCommand({ RequestItems: { [table]: left } }));
    const unwritten = (UnprocessedItems?.[table] ?? []) as typeof left;
    setbacks = unwritten.length < left.length ? 0 : setbacks + 1;
    if (setbacks > 5) {
      throw new Error('DynamoDB keeps leaving items unwritten.');
    }
    left = unwritten;
    // Items are left when a partition is at its limit, and the trail's pointers share one.
    if (left.length > 0) {
      await sleep(Math.random() * 100 * 2 ** setbacks);
    }
  }
}

/** With no condition, so it is only for items that never change. */
export async function putItems(store: Store, items: Item[]): Promise<void> {
  await mapInBatches(inBatches(items, MAX_BATCH), 2, (batch) => putBatch(store, batch));
}
