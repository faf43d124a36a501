import { SignJWT } from 'jose';
import { randomUUID } from 'node:crypto';
import { describeError, redact } from '../domain/credentials/redaction';
import { decodeUnicode, readBytes } from '../primitives/text-file';
import { toSeconds, type Clock } from '../primitives/time';
import { TokenError } from './errors';
import { readPrivateKey } from './private-key';

/** Give one of these in place of a secret. */
export interface ProofSource {
  /** An RSA, P-256 or P-384 key: PEM, a JWK, a `KeyObject` or a `CryptoKey`. Each request gets a newly signed assertion. */
  privateKey?: string | object;
  /** Returns a token from the workload's platform, for that audience. It is called for each token request. */
  assertion?: (request: { audience: string; signal: AbortSignal }) => string | Promise<string>;
  /** A file with such a token, as Kubernetes mounts it. It is read for each token request. */
  assertionFile?: string;
  /** The audience of assertions. Default: the token endpoint's origin. */
  issuer?: string;
}

type MakeAssertion = (signal: AbortSignal) => Promise<string>;

const LIFETIME_SECONDS = 60;

const misconfigured = (message: string): TokenError => new TokenError('configuration', message);

function readAssertionFile(path: string): string {
  try {
    return decodeUnicode(readBytes(path, 64)) ?? '';
  } catch (error) {
    throw misconfigured(redact((error as Error).message));
  }
}

async function askWorkload(
  ask: NonNullable<ProofSource['assertion']>,
  audience: string,
  signal: AbortSignal,
): Promise<unknown> {
  const aborted = new Promise<never>((_, reject) =>
    signal.addEventListener('abort', () => reject(new Error('No answer in time.'))),
  );
  try {
    return await Promise.race([aborted, ask({ audience, signal })]);
  } catch (error) {
    throw new TokenError('unavailable', `The assertion function failed. ${describeError(error)}`);
  }
}

function checked(token: unknown): string {
  if (typeof token !== 'string' || !token.trim()) {
    throw misconfigured("The workload's token is empty or is not text.");
  }
  return token.trim();
}

export const hasProof = ({ privateKey, assertion, assertionFile }: ProofSource): boolean =>
  (privateKey ?? assertion ?? assertionFile) !== undefined;

/** Nothing, for a client with a secret. */
export function assertionMaker(
  source: ProofSource,
  clientId: string,
  tokenEndpoint: URL,
  now: Clock,
): MakeAssertion | undefined {
  const { privateKey, assertion, assertionFile, issuer: audience = tokenEndpoint.origin } = source;
  if ([privateKey, assertion, assertionFile].filter((each) => each !== undefined).length > 1) {
    throw misconfigured('Give one of privateKey, assertion and assertionFile.');
  }
  if (assertionFile !== undefined) {
    return () => Promise.resolve(checked(readAssertionFile(assertionFile)));
  }
  if (assertion !== undefined) {
    if (typeof assertion !== 'function') {
      throw misconfigured('assertion must be a function that returns a token.');
    }
    return async (signal) => checked(await askWorkload(assertion, audience, signal));
  }
  if (privateKey === undefined) {
    return undefined;
  }
  const { key, alg } = readPrivateKey(privateKey, 'privateKey');
  if (alg === 'Ed25519') {
    throw misconfigured('privateKey must be RSA, or EC on P-256 or P-384. Ed25519 serves only for dpop.');
  }
  return () => {
    const iat = toSeconds(now());
    const claims = { iss: clientId, sub: clientId, aud: audience, jti: randomUUID(), iat, exp: iat + LIFETIME_SECONDS };
    return new SignJWT(claims).setProtectedHeader({ alg, typ: 'client-authentication+jwt' }).sign(key);
  };
}
