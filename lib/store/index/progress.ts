/** How far the index has been filled with what earlier releases stored. */
import { PARTITIONS } from '../../deployment/table-schema';
import { Fields } from '../../primitives/stored-fields';
import { FIRST_FORMAT, NEWEST_FORMAT, ONLY } from '../item-keys';
import { deleteItem, getItem, updateItem, type Store } from '../table';

const KEY = { pk: `${PARTITIONS.index}progress`, sk: ONLY };

export interface IndexProgress {
  isWhole?: boolean;
  /** The last target ID that is done. */
  after?: string;
  /** For each merchant that is under way, the last audit record that is done. */
  records?: Record<string, string>;
}

export async function readProgress(store: Store): Promise<IndexProgress> {
  const item = await getItem(store, KEY);
  const fields = item && Fields.ofVersion(NEWEST_FORMAT, item, 'progress of the index');
  return {
    isWhole: fields?.has('isWhole'),
    after: fields?.optionalString('after'),
    records: fields?.has('records') ? fields.object('records').texts() : undefined,
  };
}

/** Two runs may set each other back, which costs only work. Neither can undo `isWhole`. */
export async function saveProgress(store: Store, progress: IndexProgress): Promise<void> {
  await updateItem(
    store,
    KEY,
    { after: undefined, records: undefined, ...progress, v: FIRST_FORMAT },
    { expression: 'attribute_not_exists(isWhole)' },
  );
}

export async function forgetProgress(store: Store): Promise<void> {
  // Reading refuses a newer format, which a fill would otherwise write again in ours.
  await readProgress(store);
  await deleteItem(store, KEY);
}
