import { toCredentialsFile, type CredentialsFile } from '../../domain/credentials/credentials-file';
import { createCredential } from '../../operations/credentials/create';
import { MINUTE } from '../../primitives/time';
import type { Connection } from '../connection';
import { trialStore } from '../trial-store';
import { askForToken, expectAnswer } from './calls';

/** It is kept for documentation (RFC 5737), so no request can come from it. */
const ALLOWED = '192.0.2.1';

export async function checkAddress(
  { store, actor, outputs }: Connection,
  { target_id: targetId, permissions }: CredentialsFile,
): Promise<void> {
  const request = {
    targetId,
    name: 'Smoke test by address',
    permissions,
    allowedIps: [ALLOWED],
    expiresIn: 10 * MINUTE,
  };
  const file = toCredentialsFile(await createCredential(trialStore(store), actor, request), outputs.TokenUrl);
  const plain = await askForToken(file);
  expectAnswer(plain, 401, { type: 'AccessDeniedError' });
  const claimed = await askForToken(file, {}, { 'x-forwarded-for': ALLOWED, forwarded: `for=${ALLOWED}` });
  expectAnswer(claimed, 401, { type: 'AccessDeniedError' });
  if ([plain, claimed].some(({ body }) => String(body.message).includes('unknown address'))) {
    throw new Error('The gateway gave the function no usable address.');
  }
}
