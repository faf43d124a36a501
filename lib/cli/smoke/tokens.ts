import { setTimeout as sleep } from 'node:timers/promises';
import type { Outputs } from '../../deployment/outputs';
import { PATHS } from '../../deployment/routes';
import type { CredentialsFile } from '../../domain/credentials/credentials-file';
import { CLIENT_ID, CLIENT_SECRET, newIdentifier } from '../../domain/credentials/identifiers';
import type { NamedPlan } from '../../domain/plans/plan';
import type { TokenType } from '../../domain/tokens/protocol';
import { SECOND } from '../../primitives/time';
import { createVerifier } from '../../verify/verifier';
import type { Check } from './advice';
import { askForToken, call, expectAnswer, type Answer } from './calls';

function errorTable(file: CredentialsFile): [slip: string, code: string, ask: () => Promise<Answer>][] {
  const sendJson = (type: string) => () =>
    call(file.token_endpoint, { method: 'POST', headers: { 'content-type': type }, body: '{}' });
  const change = (changes: Record<string, string>) => () => askForToken(file, changes);
  return [
    ['a wrong content type', 'InvalidContentType', sendJson('application/json')],
    ['a body that is no form', 'NonDeserializableContent', sendJson('application/x-www-form-urlencoded')],
    ['a cut client ID', 'InvalidClientId', change({ client_id: file.client_id.slice(0, -1) })],
    ['a cut secret', 'InvalidClientSecret', change({ client_secret: String(file.client_secret).slice(0, -1) })],
    ['another grant type', 'InvalidGrantType', change({ grant_type: 'password' })],
    ['an unknown client ID', 'InvalidClientId', change({ client_id: newIdentifier(CLIENT_ID) })],
    ['a wrong secret', 'InvalidClientSecret', change({ client_secret: newIdentifier(CLIENT_SECRET) })],
    ['a permission not held', 'InvalidScope', change({ scope: 'smoke:unheld' })],
  ];
}

/** API Gateway is reported to rename this header, and clients that use Basic read it. */
async function checkChallenge(file: CredentialsFile, outputs: Outputs): Promise<void> {
  const answer = await call(file.token_endpoint, {
    method: 'POST',
    headers: { authorization: `Basic ${btoa(`${file.client_id}:wrong`)}` },
    body: new URLSearchParams({ grant_type: 'client_credentials' }),
  });
  expectAnswer(answer, 401, { type: 'AccessDeniedError' });
  // A REST API always renames it.
  const names = ['www-authenticate', ...(outputs.Firewall ? ['x-amzn-remapped-www-authenticate'] : [])];
  if (!names.some((name) => answer.headers.get(name)?.startsWith('Basic '))) {
    const renamed = [...answer.headers.keys()].find((name) => name.endsWith('-www-authenticate'));
    throw new Error(renamed ? `It arrived as ${renamed}.` : 'The header is missing.');
  }
}

async function checkLimit(file: CredentialsFile, limit: number): Promise<void> {
  const started = Date.now();
  const answers: Answer[] = [];
  const isThrottled = ({ body }: Answer): boolean => body.type === 'ThrottlingError';
  async function flood(): Promise<void> {
    while (!answers.some(isThrottled) && answers.length < 20 * limit && Date.now() - started < 10 * SECOND) {
      answers.push(await askForToken(file));
    }
  }
  // A new AWS account may run only ten function instances.
  await Promise.all(Array.from({ length: Math.max(8, limit / 2) }, flood));
  const seconds = Math.ceil((Date.now() - started + 1) / SECOND);
  const issued = answers.filter(({ status }) => status === 200).length;
  if (!answers.find(isThrottled)?.headers.has('retry-after') || issued < limit || issued > limit * seconds) {
    throw new Error(
      `${issued} of ${answers.length} requests got a token within ${seconds} s, and ${answers.filter(isThrottled).length} were throttled.`,
    );
  }
}

export async function checkCredential(
  check: Check,
  file: CredentialsFile,
  outputs: Outputs,
  plan: NamedPlan | undefined,
  revoke: () => Promise<unknown>,
): Promise<void> {
  const limit = plan?.requestsPerSecond ?? Number(outputs.RequestsPerSecond);
  const freshAllowance = (): Promise<void> => sleep(1.1 * SECOND);
  const whoami = (token: string): Promise<Answer> =>
    call(outputs.Issuer + PATHS.whoami, { headers: { authorization: `Bearer ${token}` } });
  let token = '';
  // The checks before these have had tokens too, and a plan may allow only one a second.
  await freshAllowance();
  const gotToken = await check('get a token', 'token', async () => {
    const answer = await askForToken(file);
    expectAnswer(answer, 200, { token_type: 'Bearer' });
    token = String(answer.body.access_token);
  });
  if (!gotToken) {
    return;
  }
  const verifier = {
    issuer: outputs.Issuer,
    audience: outputs.Audience,
    tokenType: outputs.TokenType as TokenType,
  };
  await check('verify it against the published keys', 'keys', () =>
    createVerifier(verifier).verify(token, { targetId: file.target_id }),
  );
  if (plan) {
    await check(`it names the default plan, ${plan.name}`, 'token', async () => {
      const { claims } = await createVerifier(verifier).verify(token);
      if (claims.plan !== plan.name) {
        throw new Error(`Its plan claim is ${JSON.stringify(claims.plan)}.`);
      }
    });
  }
  await check('call /whoami with it', 'authorizer', async () =>
    expectAnswer(await whoami(token), 200, { client_id: file.client_id }),
  );
  await check('a bad token gets 401', 'refusal', async () => expectAnswer(await whoami(token.slice(0, -8)), 401));
  await check('the console leads to its sign-in', 'console', async () =>
    expectAnswer(await call(`${outputs.ConsoleUrl}/sign-in`), outputs.ConsoleSignIn === 'links' ? 401 : 302),
  );
  await freshAllowance();
  for (const [slip, code, ask] of errorTable(file)) {
    await check(`${slip} gets 400 ${code}`, 'errors', async () => expectAnswer(await ask(), 400, { code }));
  }
  await check('a Basic challenge arrives as WWW-Authenticate', 'challenge', () => checkChallenge(file, outputs));
  await freshAllowance();
  await check(`more than ${limit} requests a second get 429`, 'limit', () => checkLimit(file, limit));
  await check('revoke the credential', 'table', revoke);
  await freshAllowance();
  await check('it now gets 401 AccessDeniedError', 'revocation', async () =>
    expectAnswer(await askForToken(file), 401, { type: 'AccessDeniedError' }),
  );
  await check('its token now gets 401', 'refusal', async () => expectAnswer(await whoami(token), 401));
}
