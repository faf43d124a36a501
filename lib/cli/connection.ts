/** A deployed stack and a running `dev` look the same to the commands. */
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { KeyCommand, KeyReply } from '../deployment/key-commands';
import type { Outputs } from '../deployment/outputs';
import { PLANS_PARAMETER } from '../deployment/plans-digest';
import { PATHS } from '../deployment/routes';
import { operator } from '../domain/audit/actors';
import type { Permission } from '../domain/credentials/permissions';
import type { PlanSettings } from '../domain/plans/plan';
import { LOCAL_AWS } from '../local/environment';
import { findRunning, type Running } from '../local/running';
import type { Platform } from '../operations/credentials/grants';
import { Refusal } from '../primitives/errors';
import { lazy } from '../primitives/lazy';
import { Fields } from '../primitives/stored-fields';
import { SECOND } from '../primitives/time';
import { regionOfShell, withTimeout, type AwsConfig } from './aws-config';
import type { GlobalFlags } from './global-flags';

export interface Connection {
  outputs: Outputs;
  store: Platform;
  /** For the audit trail. */
  actor: string;
  /** The audiences of the `apis` prop. */
  readApis: () => Promise<string[]>;
  describePermissions: () => Promise<Permission[]>;
  callKeyFunction: (command: KeyCommand) => Promise<KeyReply>;
  /** Returns whether an email went out. */
  sendInvitation: (email: string) => Promise<boolean>;
}

/** The catalogue can outgrow a stack output, and the service's own documents always have the deployed one. */
async function readDocument({ ApiEndpoint }: Outputs, path: string): Promise<Fields> {
  const response = await fetch(ApiEndpoint + path, { signal: AbortSignal.timeout(15 * SECOND) });
  if (!response.ok) {
    throw new Error(`${response.url} answered ${response.status}.`);
  }
  return new Fields(await response.json(), 'metadata');
}

async function describePermissions(outputs: Outputs): Promise<Permission[]> {
  const path = ['components', 'securitySchemes', 'oauth', 'flows', 'clientCredentials', 'scopes'];
  const scopes = path.reduce((fields, name) => fields.object(name), await readDocument(outputs, PATHS.openApi));
  return Object.entries(scopes.texts()).map(([name, description]) => ({ name, description: description || undefined }));
}

function plansIn(metadata: Fields): PlanSettings {
  if (!metadata.has('plans')) {
    throw new Refusal(
      'conflict',
      "The service does not have the stack's plans. Wait for the deploy to end, and try again.",
    );
  }
  // The synth has checked them.
  return { plans: metadata.record('plans') as PlanSettings['plans'], defaultPlan: metadata.string('default_plan') };
}

async function callKeyFunction(config: AwsConfig, outputs: Outputs, command: KeyCommand): Promise<KeyReply> {
  const { InvokeCommand, LambdaClient } = await import('@aws-sdk/client-lambda');
  // A rotation must not be sent twice.
  const client = new LambdaClient({ ...config, ...withTimeout(130), maxAttempts: 1 });
  const Qualifier = command.command === 'list' ? outputs.KeyListAlias : undefined;
  const { Payload, FunctionError } = await client.send(
    new InvokeCommand({ FunctionName: outputs.KeyFunctionName, Qualifier, Payload: JSON.stringify(command) }),
  );
  const reply = JSON.parse(Payload?.transformToString() ?? '{}') as KeyReply & { errorMessage?: string };
  if (FunctionError) {
    throw new Refusal('conflict', `The key function failed. ${reply.errorMessage ?? ''}`);
  }
  return reply;
}

function openConnection(outputs: Outputs, actor: string, dynamoDb: AwsConfig, others: AwsConfig): Connection {
  const query = outputs.Plans ? `?${PLANS_PARAMETER}=${encodeURIComponent(outputs.Plans)}` : '';
  const metadata = lazy(() => readDocument(outputs, PATHS.metadata + query));
  async function listInMetadata(name: string): Promise<string[]> {
    const fields = await metadata();
    return fields.has(name) ? fields.strings(name) : [];
  }
  return {
    outputs,
    actor: operator(actor),
    store: {
      client: new DynamoDBClient({ ...dynamoDb, ...withTimeout(10) }),
      table: outputs.TableName,
      now: Date.now,
      publishes: outputs.Events === 'on',
      offer: {
        readCatalogue: async () => (await metadata()).strings('scopes_supported'),
        readRetired: () => listInMetadata('retired_scopes'),
        readPlans: async () => (outputs.Plans ? plansIn(await metadata()) : {}),
        trustedIssuers: outputs.TrustedIssuers?.split(' ') ?? [],
        dpop: outputs.Dpop === 'on',
        partnerApps: outputs.PartnerApps === 'on',
        secretPrefix: outputs.SecretPrefix,
      },
    },
    readApis: () => listInMetadata('protected_resources'),
    describePermissions: () => describePermissions(outputs),
    callKeyFunction: (command) => callKeyFunction(others, outputs, command),
    async sendInvitation(email) {
      if (!outputs.UserPoolId) {
        return false;
      }
      const { CognitoIdentityProviderClient } = await import('@aws-sdk/client-cognito-identity-provider');
      const { sendInvitation } = await import('../store/user-pool');
      // An invitation must not be sent twice.
      const client = new CognitoIdentityProviderClient({ ...others, ...withTimeout(10), maxAttempts: 1 });
      return sendInvitation({ client, id: outputs.UserPoolId }, email);
    },
  };
}

export const localConnection = ({ outputs, dynamoDbUrl, awsUrl }: Running): Connection =>
  openConnection(outputs, 'local', { ...LOCAL_AWS, endpoint: dynamoDbUrl }, { ...LOCAL_AWS, endpoint: awsUrl });

export async function connect({ stack, region, data }: GlobalFlags): Promise<Connection> {
  if (stack === undefined && region) {
    throw new Refusal('invalid', '--region goes with --stack. Name the stack.');
  }
  if (stack === undefined) {
    return localConnection(await findRunning(data));
  }
  const { describeStack } = await import('./deployed-stack');
  const place = { region: region ?? regionOfShell() };
  const { outputs, caller } = await describeStack(stack, { ...place, ...withTimeout(10) });
  return openConnection(outputs, caller, place, place);
}

/** An older stack's functions would write past the index that we fill, and would refuse a credential whose tokens we end. */
export function assertUpgraded({ Index }: Outputs): void {
  if (Index === undefined) {
    throw new Refusal('conflict', 'This needs the stack to run version 0.3.0 or later. Deploy that first.');
  }
}
