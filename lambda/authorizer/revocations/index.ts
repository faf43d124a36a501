/** A part of the authorizer that is loaded only if a route checks revocation, because it holds the AWS SDK. */
import type { PlanSettings } from '../../../lib/domain/plans/plan';
import { standingOf, type Standing } from '../../../lib/operations/tokens';
import { BoundedMap } from '../../../lib/primitives/bounded-map';
import { elapsedSince } from '../../../lib/primitives/time';
import { openStore } from '../../shared/aws';
import type { StandingCheck } from '../../shared/judge';
import type { Runtime } from '../../shared/runtime';

const MAX_REMEMBERED = 10_000;

export function createStandingCheck(runtime: Runtime, plans: PlanSettings): StandingCheck {
  const store = openStore(runtime);
  const reads = new BoundedMap<string, { at: number; standing: Standing | undefined }>(MAX_REMEMBERED);
  return async (token, delay) => {
    const at = store.now();
    const last = reads.get(token.tokenId);
    if (last && elapsedSince(last.at, at) < delay) {
      return last.standing;
    }
    const standing = await standingOf(store, plans, token);
    if (delay > 0 || last) {
      reads.set(token.tokenId, { at, standing });
    }
    return standing;
  };
}
