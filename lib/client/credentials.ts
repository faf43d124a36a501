import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pick, savedContent, savedFile, type SavedValues } from '../deployment/saved-credentials';
import { Refusal } from '../primitives/errors';
import { isSafeTransport } from '../primitives/urls';
import { TokenError } from './errors';
import { hasProof, type ProofSource } from './proof';

/**
 * Name a file, give its content, or give the three values. With none of those, `TOKENWELL_CREDENTIALS_FILE` is read, or else
 * `TOKENWELL_CLIENT_ID`, `TOKENWELL_CLIENT_SECRET` and `TOKENWELL_TOKEN_ENDPOINT`.
 */
export interface CredentialSource extends ProofSource {
  credentialsFile?: string;
  /** The file's content, as a secret store returns it once it is parsed. */
  credentials?: object;
  clientId?: string;
  clientSecret?: string;
  /** May also be given beside a file, in place of the file's. */
  tokenEndpoint?: string;
}

export interface Credentials {
  clientId: string;
  /** Absent if a key or a workload's token takes its place. */
  clientSecret?: string;
  tokenEndpoint: URL;
  /** The file that they came from, if any. */
  file?: string;
}

export function safeUrl(text: string, what: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || url.username || url.password) {
    throw new TokenError('configuration', `${what} must be a full URL with no user name.`);
  }
  if (!isSafeTransport(url)) {
    throw new TokenError('configuration', `${what} must use HTTPS. Plain HTTP is for loopback alone.`);
  }
  return url;
}

type Keys = [id: string, secret: string, endpoint: string];

const FILE_KEYS: Keys = ['client_id', 'client_secret', 'token_endpoint'];
const OPTION_KEYS: Keys = ['clientId', 'clientSecret', 'tokenEndpoint'];
const VARIABLES: Keys = ['TOKENWELL_CLIENT_ID', 'TOKENWELL_CLIENT_SECRET', 'TOKENWELL_TOKEN_ENDPOINT'];

function fromValues(saved: SavedValues, [id, secret, endpoint]: Keys, source: CredentialSource): Credentials {
  return {
    clientId: pick(saved, id),
    clientSecret: hasProof(source) ? undefined : pick(saved, secret),
    tokenEndpoint: source.tokenEndpoint
      ? safeUrl(source.tokenEndpoint, 'tokenEndpoint')
      : safeUrl(pick(saved, endpoint), `${saved.subject}: ${endpoint}`),
  };
}

const fromFile = (path: string, source: CredentialSource): Credentials => ({
  ...fromValues(savedFile(path), FILE_KEYS, source),
  file: resolve(String(path)),
});

function fromSource(source: CredentialSource, env: Record<string, string | undefined>): Credentials {
  const { credentialsFile, credentials } = source;
  if (source.clientSecret !== undefined && hasProof(source)) {
    throw new Refusal('invalid', 'Give clientSecret, or a key or assertion, but not both.');
  }
  // An option that is present but undefined is a mistake. The client must not fall back on other credentials.
  const hasValues = 'clientId' in source || 'clientSecret' in source;
  if (credentialsFile && hasValues) {
    throw new Refusal('invalid', 'Give credentialsFile, or clientId and clientSecret, but not both.');
  }
  if (credentials !== undefined && (credentialsFile || hasValues)) {
    throw new Refusal('invalid', 'Give credentials alone, with no credentialsFile, clientId or clientSecret.');
  }
  if (credentialsFile) {
    return fromFile(credentialsFile, source);
  }
  if ('credentials' in source && !hasValues) {
    return fromValues(savedContent(credentials), FILE_KEYS, source);
  }
  if (hasValues || 'credentialsFile' in source) {
    const options = { values: { ...source }, subject: 'Cannot use the options' };
    return fromValues(options, OPTION_KEYS, { ...source, tokenEndpoint: undefined });
  }
  if (env.TOKENWELL_CREDENTIALS_FILE) {
    return fromFile(env.TOKENWELL_CREDENTIALS_FILE, source);
  }
  const subject = 'No credentials file was named, and the environment has no credentials';
  return fromValues({ values: env, subject }, VARIABLES, source);
}

export function loadCredentials(source: CredentialSource, env: Record<string, string | undefined>): Credentials {
  try {
    return fromSource(source, env);
  } catch (error) {
    throw error instanceof Refusal ? new TokenError('configuration', error.message) : error;
  }
}

/** What the file holds now, if that is usable and has changed, as after a rotation. */
export function replacedCredentials(held: Credentials, source: CredentialSource): Credentials | undefined {
  try {
    // Opening a pipe again would wait for a writer.
    const read = held.file !== undefined && statSync(held.file).isFile() ? fromFile(held.file, source) : held;
    return JSON.stringify(read) === JSON.stringify(held) ? undefined : read;
  } catch {
    // The file may be half written. The server's refusal is more useful than an error about the file.
    return undefined;
  }
}
