import type { JWTVerifyGetKey } from 'jose';
import { Refreshing } from '../primitives/refreshing';
import type { Clock } from '../primitives/time';
import { checkToken } from './check-token';
import type { VerifiedToken } from './claims';
import { createBindingCheck, needsBindingCheck, type Presentation } from './dpop/binding';
import { tokenMissing } from './errors';
import { readKeySet, type KeySet } from './key-set';
import type { CheckedOptions } from './options';
import { keyFinder } from './remote-keys';
import { assertUnderstood, refusalByRequirements, type Requirements } from './requirements';
import { TokenMemory } from './token-memory';

export type TokenChecker = (token: string, requirements?: Requirements, how?: Presentation) => Promise<VerifiedToken>;

/** Gives the token with the permissions that it still has, or rejects. */
export type StandingCheck = (text: string, token: VerifiedToken) => Promise<VerifiedToken>;

/**
 * jose checks a token the first time. After that the token is remembered by its text, until it expires or the keys are
 * fetched again.
 */
export function createTokenChecker(
  { expectations, policy, rememberKiB }: CheckedOptions,
  loadJwks: () => Promise<unknown>,
  now: Clock,
  checkStanding?: StandingCheck,
): TokenChecker {
  const keys = new Refreshing<KeySet>(async () => readKeySet(await loadJwks()), policy, now);
  const memory = new TokenMemory(rememberKiB * 1024);
  const checkBinding = createBindingCheck();

  async function checkAfresh(token: string, held: KeySet | undefined, time: number): Promise<VerifiedToken> {
    let used: JWTVerifyGetKey | undefined = held;
    const known = typeof token === 'string' ? held?.known.get(token.slice(0, token.indexOf('.'))) : undefined;
    const key =
      known ??
      keyFinder(keys, (set) => {
        used = set;
      });
    const verified = await checkToken(token, key, expectations, time);
    if (typeof token === 'string') {
      memory.remember(token, verified, used);
    }
    return verified;
  }

  return async (token, requirements, how) => {
    if (requirements !== undefined) {
      assertUnderstood(requirements);
    }
    if (!token) {
      throw tokenMissing(how?.proofs);
    }
    const time = now();
    const held = keys.peek(time);
    const known = typeof token === 'string' ? memory.recall(token, held, time) : undefined;
    const signed = known ?? (await checkAfresh(token, held, time));
    if (needsBindingCheck(signed, how)) {
      // Fetching keys may have taken a while.
      await checkBinding(token, signed, how, known ? time : now());
    }
    const verified = checkStanding ? await checkStanding(token, signed) : signed;
    const refusal = requirements && refusalByRequirements(verified, requirements);
    if (refusal) {
      throw refusal;
    }
    return verified;
  };
}

/** Checks the token in the value of an `Authorization` header. */
export function checkAuthorization(
  check: TokenChecker,
  authorization: string | null | undefined,
  proofs: Presentation['proofs'],
  requirements?: Requirements,
): Promise<VerifiedToken> {
  const header = authorization?.trim() ?? '';
  const [prefix = '', dpop] = /^(?:bearer|(dpop)) /i.exec(header) ?? [];
  const token = prefix && header.slice(prefix.length).trimStart();
  return check(token, requirements, { hasDpopScheme: dpop !== undefined, proofs });
}
