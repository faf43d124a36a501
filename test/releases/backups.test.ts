/** A backup is a stored format. Today's code restores each file in `backups`, and backs up what each release stored. */
import { readdirSync } from 'node:fs';
import { merchantsIn } from '../../lib/cli/backup-file';
import { collect } from '../../lib/primitives/streams';
import { backUp, restore, shareOf } from '../support/backups';
import { credentialOf } from '../support/visitor';
import { startWorld } from '../support/world';
import { answerOf, proofOf, recorded, RELEASES, restoreItems } from './recorded';

/** Each is named FORMAT-of-RELEASE.jsonl, and is a backup of that release's recorded table. */
const FILES = readdirSync('test/releases/backups').map((name) => [name, /-of-(.*)\.jsonl/.exec(name)[1]]);

async function backUpStored(release) {
  const world = await startWorld({ startAt: recorded(release, 'given-out').at });
  await restoreItems(world.store, recorded(release, 'stored').items);
  return backUp(world.store).finally(() => world.close());
}

const BACKUPS = [
  ...FILES.map(([name, release]) => [name, release, () => collect(merchantsIn(`test/releases/backups/${name}`))]),
  ...RELEASES.map((release) => [`a new backup of ${release}`, release, () => backUpStored(release)]),
];

test.each(BACKUPS)('%s gives each credential the same answer in an empty deployment', async (_, release, read) => {
  const { at, files, answers, platform } = recorded(release, 'given-out');
  const world = await startWorld({ startAt: at, settings: platform?.settings });
  try {
    expect(await restore(world.store, await read())).toMatchObject({ unchanged: 0 });
    // A suspension or a deletion that had died is finished.
    const expected = { ...answers, halfSuspended: { status: 401 }, 'half-deleted': { status: 400 } };
    for (const name of Object.keys(files)) {
      const proof = await proofOf(files[name], platform?.privateKey, world.url, at);
      const answer = answerOf(await world.requestToken(credentialOf(files[name]), proof));
      expect([name, answer]).toMatchObject([name, expected[name]]);
    }
  } finally {
    await world.close();
  }
});

test.each(BACKUPS.filter(([, release]) => recorded(release, 'given-out').lifecycle))(
  '%s does not seem to have been through a change that it holds as unapplied',
  async (_, release, read) => {
    const { at, files, lifecycle } = recorded(release, 'given-out');
    const world = await startWorld({ startAt: at });
    try {
      // That table took permissions away, and has now lost the credential.
      await restoreItems(
        world.store,
        lifecycle.otherSide.filter(({ pk }) => !pk.startsWith('client#')),
      );
      await restore(world.store, [shareOf(await read(), 'both-sides')]);
      // The record of that change keeps no values, so the credential comes back revoked.
      expect((await world.requestToken(credentialOf(files.bothSides))).status).toBe(401);
    } finally {
      await world.close();
    }
  },
);
