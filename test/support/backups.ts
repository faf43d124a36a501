import { takeBackup } from '../../lib/operations/backup/take';
import { restoreMerchant } from '../../lib/operations/backup/restore';
import { collect } from '../../lib/primitives/streams';
import { backupLines, readMerchants } from '../../lib/store/backup/lines';
import { deleteItem } from '../../lib/store/table';

/** Each merchant, as it comes back out of the file's lines. */
export async function backUp(store, onUnreadable = (name) => expect(name).toBeUndefined()) {
  const leftOut = { unreadable: onUnreadable, missing: () => undefined };
  const lines = await collect(backupLines({ at: 'now', issuer: 'here' }, takeBackup(store, leftOut)));
  return collect(readMerchants(lines.map((line) => line.trim())));
}

export const shareOf = (backup, targetId) => backup.find(({ merchant }) => merchant.pk === `merchant#${targetId}`);

/** Gives the counts, as the command does. */
export async function restore(store, backup, { actor = 'operator:restore', ...options } = {}) {
  const total = { restored: 0, unchanged: 0, kept: 0 };
  for (const share of backup) {
    for (const [outcome, count] of Object.entries((await restoreMerchant(store, actor, share, options)).counts)) {
      total[outcome] += count;
    }
  }
  return total;
}

/** Deletes the items that `isLost` picks, as a stray script would. */
export async function lose(world, isLost) {
  await Promise.all((await world.items()).filter(isLost).map(({ pk, sk }) => deleteItem(world.store, { pk, sk })));
}
