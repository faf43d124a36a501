import {
  BatchGetItemCommand,
  DeleteItemCommand,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  UpdateItemCommand,
  type AttributeValue,
  type DynamoDBClient,
} from '@aws-sdk/client-dynamodb';
import { marshall, unmarshall } from '@aws-sdk/util-dynamodb';
import { setTimeout as sleep } from 'node:timers/promises';
import { isNamed } from '../primitives/errors';
import { inBatches } from '../primitives/streams';
import type { Clock } from '../primitives/time';
import { FIRST_FORMAT, NEWEST_FORMAT, type ItemKey } from './item-keys';

export interface Store {
  client: DynamoDBClient;
  table: string;
  now: Clock;
  /** Whether the deployment has events on, so that each change must leave one in the outbox. */
  publishes?: boolean;
  /** Hears of each change that lands. */
  onChange?: () => void;
}

export type Item = Record<string, unknown>;

/** An expression with its `:values`. Users' text only ever travels in the values. */
export interface Condition {
  expression: string;
  values?: Item;
}

/** New values by dotted path. `undefined` removes the attribute. */
export type Edits = Item;

export const encode = (item: object): Record<string, AttributeValue> => marshall(item, { removeUndefinedValues: true });

export const isConditionFailure = (error: unknown): boolean => isNamed(error, 'ConditionalCheckFailedException');

export async function conditionHeld(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if (isConditionFailure(error)) {
      return false;
    }
    throw error;
  }
}

/** Every read here is strongly consistent. */
export async function getItem({ client, table }: Store, key: ItemKey): Promise<Item | undefined> {
  const { Item } = await client.send(new GetItemCommand({ TableName: table, Key: encode(key), ConsistentRead: true }));
  return Item && unmarshall(Item);
}

const MAX_SETBACKS = 5;

/** DynamoDB leaves part of a batch undone when its reply is full, or a partition is at its limit. `send` returns that part. */
export async function sendUntilDone<T>(batch: T[], undone: string, send: (left: T[]) => Promise<T[]>): Promise<void> {
  let left = batch;
  for (let setbacks = 0; left.length > 0;) {
    const stillLeft = await send(left);
    setbacks = stillLeft.length < left.length ? 0 : setbacks + 1;
    if (setbacks > MAX_SETBACKS) {
      throw new Error(`DynamoDB keeps leaving items ${undone}.`);
    }
    left = stillLeft;
    if (left.length > 0) {
      await sleep(Math.random() * 20 * 2 ** setbacks);
    }
  }
}

/** The items that exist, in any order. It fails rather than return only some. */
export async function getItems({ client, table }: Store, keys: ItemKey[]): Promise<Item[]> {
  const items: Item[] = [];
  for await (const batch of inBatches(keys.map(encode), 100)) {
    await sendUntilDone(batch, 'unread', async (Keys) => {
      const RequestItems = { [table]: { Keys, ConsistentRead: true } };
      const { Responses, UnprocessedKeys } = await client.send(new BatchGetItemCommand({ RequestItems }));
      items.push(...(Responses?.[table] ?? []).map((item) => unmarshall(item)));
      return UnprocessedKeys?.[table]?.Keys ?? [];
    });
  }
  return items;
}

/** A partition's items, page after page, for as long as the caller reads. */
export async function* queryItems(
  { client, table }: Store,
  pk: string,
  options: { descending?: boolean; after?: string; pageSize?: number; between?: [string, string] } = {},
): AsyncGenerator<Item> {
  const [from, to] = options.between ?? [];
  let start = options.after === undefined ? undefined : encode({ pk, sk: options.after });
  do {
    const page = await client.send(
      new QueryCommand({
        TableName: table,
        KeyConditionExpression: options.between ? 'pk = :pk AND sk BETWEEN :from AND :to' : 'pk = :pk',
        ExpressionAttributeValues: encode({ ':pk': pk, ':from': from, ':to': to }),
        ScanIndexForward: !options.descending,
        ExclusiveStartKey: start,
        Limit: options.pageSize,
        ConsistentRead: true,
      }),
    );
    for (const item of page.Items ?? []) {
      yield unmarshall(item);
    }
    start = page.LastEvaluatedKey;
  } while (start);
}

/** Never replaces an item, so a write that is repeated or arrives late undoes nothing. */
export function putItem({ client, table }: Store, key: ItemKey, item: object = {}): Promise<boolean> {
  const input = { TableName: table, Item: encode({ v: FIRST_FORMAT, ...item, ...key }) };
  return conditionHeld(client.send(new PutItemCommand({ ...input, ConditionExpression: 'attribute_not_exists(pk)' })));
}

/** With no needless parentheses, since each level multiplies the time that dynalite's parser takes. */
export const allOf = (...conditions: Condition[]): Condition => ({
  expression: conditions
    .map(({ expression }) => (expression.includes(' OR ') ? `(${expression})` : expression))
    .join(' AND '),
  values: Object.fromEntries(conditions.flatMap(({ values = {} }) => Object.entries(values))),
});

/** A missing or damaged `v` passes, since a restore must be able to replace such an item. */
export const IS_NOT_NEWER = { expression: 'NOT v > :newest', values: { ':newest': NEWEST_FORMAT } };

/** Returns whether the condition held. An edit of `v` never lands on an item of a format that this release does not know. */
export function updateItem(store: Store, key: ItemKey, edits: Edits, asked?: Condition): Promise<boolean> {
  const guarded = asked ? allOf(asked, IS_NOT_NEWER) : IS_NOT_NEWER;
  const condition = 'v' in edits ? guarded : asked;
  const names: string[] = [];
  const values: Item = { ...condition?.values };
  const clauses = { SET: [] as string[], REMOVE: [] as string[] };
  Object.entries(edits).forEach(([dotted, value], index) => {
    const path = dotted.replace(/[^.]+/g, (name) => `#n${names.push(name) - 1}`);
    if (value === undefined) {
      return clauses.REMOVE.push(path);
    }
    values[`:v${index}`] = value;
    return clauses.SET.push(`${path} = :v${index}`);
  });
  const command = new UpdateItemCommand({
    TableName: store.table,
    Key: encode(key),
    UpdateExpression: Object.entries(clauses)
      .flatMap(([verb, parts]) => (parts.length > 0 ? `${verb} ${parts.join(', ')}` : []))
      .join(' '),
    ConditionExpression: condition?.expression,
    ExpressionAttributeNames: Object.fromEntries(names.map((name, index) => [`#n${index}`, name])),
    ExpressionAttributeValues: Object.keys(values).length > 0 ? encode(values) : undefined,
  });
  return conditionHeld(store.client.send(command));
}

/** Returns whether the condition held. */
export function deleteItem(
  { client, table }: Store,
  key: ItemKey,
  condition?: string,
  values?: Item,
): Promise<boolean> {
  return conditionHeld(
    client.send(
      new DeleteItemCommand({
        TableName: table,
        Key: encode(key),
        ConditionExpression: condition,
        ExpressionAttributeValues: values && encode(values),
      }),
    ),
  );
}
