/** What to say when a command fails for a reason that is not in what was asked. */
import { describeError } from '../domain/credentials/redaction';
import { findRunning } from '../local/running';
import { DamagedData } from '../primitives/errors';
import type { Effect } from './effects';
import type { GlobalFlags } from './global-flags';

export class CutShort extends Error {}

function adviceFor(effect: Effect | undefined): string {
  if (!effect) {
    return 'The command is safe to repeat.';
  }
  return effect.isSafeToRepeat
    ? 'Part of the work may be done. The command is safe to repeat, and then does the rest.'
    : 'The change may have been made, so look before you repeat the command.';
}

/** A repeat would meet the same item, and fail alike. */
function adviceForDamage(effect: Effect | undefined): string {
  const remedy = 'Upgrade tokenwell if a newer release wrote the item. Otherwise restore the item from a backup.';
  return effect ? `Part of the work may be done. ${remedy}` : remedy;
}

async function hasDevStopped({ stack, data }: GlobalFlags): Promise<boolean> {
  return stack === undefined && (await findRunning(data).catch(() => undefined)) === undefined;
}

export async function cutShort(error: unknown, flags: GlobalFlags, effect: Effect | undefined): Promise<CutShort> {
  const cause = (await hasDevStopped(flags))
    ? `The tokenwell dev on ${flags.data} stopped before the command ended. Start it again.`
    : describeError(error).replace(/\.?$/, '.');
  const advice = error instanceof DamagedData ? adviceForDamage(effect) : adviceFor(effect);
  return new CutShort(`${cause} ${advice}`, { cause: error });
}
