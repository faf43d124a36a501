import type { JWTVerifyGetKey } from 'jose';
import { Refreshing } from '../primitives/refreshing';
import type { Clock } from '../primitives/time';
import { checkToken } from './check-token';
import type { VerifiedToken } from './claims';
import { VerificationError } from './errors';
import { readKeySet, type KeySet } from './key-set';
import type { CheckedOptions } from './options';
import { keyFinder } from './remote-keys';
import { assertUnderstood, refusalByRequirements, type Requirements } from './requirements';
import { TokenMemory } from './token-memory';

export type TokenChecker = (token: string, requirements?: Requirements) => Promise<VerifiedToken>;

/** Gives the token with the permissions that it still has, or rejects. */
export type StandingCheck = (text: string, token: VerifiedToken) => Promise<VerifiedToken>;

/** jose checks a token the first time. After that it is known by its text, until it expires or the keys are fetched again. */
export function createTokenChecker(
  { expectations, policy, rememberKiB }: CheckedOptions,
  loadJwks: () => Promise<unknown>,
  now: Clock,
  checkStanding?: StandingCheck,
): TokenChecker {
  const keys = new Refreshing<KeySet>(async () => readKeySet(await loadJwks()), policy, now);
  const memory = new TokenMemory(rememberKiB * 1024);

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

  return async (token, requirements) => {
    if (requirements !== undefined) {
      assertUnderstood(requirements);
    }
    if (!token) {
      throw new VerificationError('token_missing', 'Send a token as Authorization: Bearer TOKEN.');
    }
    const time = now();
    const held = keys.peek(time);
    const known = typeof token === 'string' ? memory.recall(token, held, time) : undefined;
    const signed = known ?? (await checkAfresh(token, held, time));
    const verified = checkStanding ? await checkStanding(token, signed) : signed;
    const refusal = requirements && refusalByRequirements(verified, requirements);
    if (refusal) {
      throw refusal;
    }
    return verified;
  };
}

export function bearerToken(authorization: string | null | undefined): string {
  const header = authorization?.trim() ?? '';
  return /^bearer /i.test(header) ? header.slice('bearer '.length).trimStart() : '';
}
