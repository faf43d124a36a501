/** The time of a member's latest sign-in is kept on their pointer to each merchant, so a deletion erases it too. */
import type { Merchant } from '../domain/merchants/merchant';
import { Fields } from '../primitives/stored-fields';
import { mapInBatches } from '../primitives/streams';
import { membershipsOf, NEWEST_FORMAT } from './item-keys';
import { getItems, queryItems, updateItem, type Store } from './table';

export async function noteSignIn(store: Store, identity: string): Promise<void> {
  const pk = membershipsOf(identity);
  await mapInBatches(queryItems(store, pk), 25, ({ sk }) =>
    updateItem(store, { pk, sk: String(sk) }, { signedInAt: store.now() }, { expression: 'attribute_exists(pk)' }),
  );
}

/** By email, for the members whose sign-in has been noted. */
export async function latestSignIns(store: Store, { targetId, members }: Merchant): Promise<Map<string, number>> {
  const emails = new Map(
    members.flatMap(({ identity, email }) => (identity ? [[membershipsOf(identity), email]] : [])),
  );
  const keys = [...emails.keys()].map((pk) => ({ pk, sk: targetId }));
  const times = new Map<string, number>();
  for (const pointer of await getItems(store, keys)) {
    const fields = Fields.ofVersion(NEWEST_FORMAT, pointer, 'pointer');
    const email = emails.get(fields.string('pk'));
    if (email !== undefined && fields.has('signedInAt')) {
      times.set(email, fields.number('signedInAt'));
    }
  }
  return times;
}
