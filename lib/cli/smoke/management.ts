import { PATHS } from '../../deployment/routes';
import { toCredentialsFile, type CredentialsFile } from '../../domain/credentials/credentials-file';
import { MANAGEMENT } from '../../domain/credentials/holders';
import { createCredential } from '../../operations/credentials/create';
import { revokeCredential } from '../../operations/credentials/revoke';
import { MINUTE } from '../../primitives/time';
import type { Connection } from '../connection';
import type { Check } from './advice';
import { askForToken, call, expectAnswer } from './calls';

/** It makes a management credential that can do little, and revokes it. */
export async function checkManagement(
  check: Check,
  { store, actor, outputs }: Connection,
  merchantFile: CredentialsFile,
): Promise<void> {
  const { target_id: targetId } = merchantFile;
  const merchantUrl = `${outputs.Issuer}${PATHS.admin}/merchants/${targetId}`;
  const bearerOf = async (file: CredentialsFile): Promise<RequestInit> => ({
    headers: { authorization: `Bearer ${String((await askForToken(file)).body.access_token)}` },
  });
  let clientId: string | undefined;
  let asManager: RequestInit = {};
  const answered = await check('the management API answers a management token', 'management', async () => {
    const permissions = ['merchants:read', 'console-links:write'];
    const issued = await createCredential(store, actor, {
      targetId: MANAGEMENT,
      name: targetId,
      permissions,
      expiresIn: 10 * MINUTE,
    });
    clientId = issued.clientId;
    asManager = await bearerOf(toCredentialsFile(issued, outputs.TokenUrl));
    expectAnswer(await call(merchantUrl, asManager), 200, { target_id: targetId });
  });
  if (answered) {
    await check("it refuses a merchant's token", 'management', async () =>
      expectAnswer(await call(merchantUrl, await bearerOf(merchantFile)), 401),
    );
    await check('a console link works once', 'management', async () => {
      const body = JSON.stringify({ user: { id: 'smoke', email: 'smoke@example.com' }, role: 'viewer' });
      const made = await call(`${merchantUrl}/console-links`, { ...asManager, method: 'POST', body });
      expectAnswer(made, 201);
      for (const status of [303, 401]) {
        expectAnswer(await call(String(made.body.url)), status);
      }
    });
  }
  const madeId = clientId;
  if (madeId) {
    await check('revoke the management credential', 'table', () => revokeCredential(store, actor, madeId));
  }
}
