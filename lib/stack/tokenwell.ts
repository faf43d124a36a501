import { Stack } from 'aws-cdk-lib';
import type { Method, RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { HttpApi, HttpRoute } from 'aws-cdk-lib/aws-apigatewayv2';
import type { IUserPool } from 'aws-cdk-lib/aws-cognito';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import { CfnAlias, type IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { DEFAULT_MEMORY_MB } from '../deployment/construct-props';
import { LIST_ONLY_ALIAS } from '../deployment/key-commands';
import { publicUrls, settingOutputs, type Outputs } from '../deployment/outputs';
import type { ProtectOptions } from '../deployment/protect-options';
import { OWN_RULE, PATHS, routesFor } from '../deployment/routes';
import { BundledFunction } from './bundled-function';
import { Console } from './console';
import { Events } from './events';
import { ForwardAuth } from './forward-auth';
import { Gateway } from './gateway';
import { ImportedTokenwell } from './imported';
import { KeyRing } from './key-ring';
import { LeakReports } from './leak-reports';
import { Management } from './management';
import { Monitoring } from './monitoring';
import { grantOperator, grantReader, type Operated } from './operator-grant';
import { addOutputs } from './outputs';
import { checkPlaces } from './placement';
import type { TokenwellAttributes, TokenwellProps } from './props';
import { Protection, type ITokenwell } from './protection';
import { resolveProps } from './resolved-props';
import { Storage } from './storage';

/** The whole service. Its construct ID and place in the stack are part of its table's and keys' identity. */
export class Tokenwell extends Construct implements ITokenwell {
  /** A deployment in the same account that another CDK app made, so that this one can `protect()` its routes. */
  static fromAttributes(scope: Construct, id: string, attributes: TokenwellAttributes): ITokenwell {
    return new ImportedTokenwell(scope, id, attributes);
  }
  readonly issuer: string;
  readonly audience: string;
  readonly tokenUrl: string;
  readonly jwksUrl: string;
  readonly consoleUrl: string;
  /** The service's own API, to which you can add routes. With `firewall`, it is closed. */
  readonly api: HttpApi;
  /** With `firewall`, the API that serves the domain. */
  readonly restApi?: RestApi;
  readonly alarmTopic: ITopic;
  readonly table: ITable;
  /** The console's pool, unless it has another identity provider or none. */
  readonly userPool?: IUserPool;
  readonly tokenFunction: IFunction;
  /** The one on the service's own API. */
  readonly authorizerFunction: IFunction;
  readonly consoleFunction: IFunction;
  readonly adminFunction: IFunction;
  readonly keyFunction: IFunction;
  private readonly operated: Operated;
  private readonly protection: Protection;
  private listOnlyAlias?: CfnAlias;

  constructor(scope: Construct, id: string, props: TokenwellProps = {}) {
    super(scope, id);
    const options = resolveProps(props);
    checkPlaces(this, props);
    const storage = new Storage(this, 'Storage', options);
    const keyRing = new KeyRing(this, 'KeyRing', options);
    const gateway = new Gateway(this, 'Gateway', options);
    const urls = publicUrls(gateway.issuer);
    this.api = gateway.api;
    this.restApi = gateway.restApi;
    const publicApi = this.restApi ?? this.api;
    this.issuer = urls.Issuer;
    this.tokenUrl = urls.TokenUrl;
    this.jwksUrl = urls.JwksUrl;
    this.consoleUrl = urls.ConsoleUrl;
    this.audience = props.audience ?? this.issuer;

    const token = new BundledFunction(this, 'Token', {
      name: 'token',
      options,
      variables: {
        table: storage.table.tableName,
        keyRing: keyRing.secretArn,
        issuer: this.issuer,
        audience: this.audience,
      },
      timeoutSeconds: 5,
      memorySize: props.memorySize ?? DEFAULT_MEMORY_MB,
    });
    storage.grant(token, {
      UpdateItem: ['client'],
      GetItem: ['client'],
      BatchGetItem: ['client'],
      PutItem: ['client'],
    });
    keyRing.grantRead(token);
    const provisionedConcurrentExecutions = props.provisionedConcurrency;
    const liveToken: IFunction = provisionedConcurrentExecutions
      ? token.function.addAlias('live', { provisionedConcurrentExecutions })
      : token.function;
    const merchantConsole = new Console(this, 'Console', this.issuer, storage, options);

    const { userPool } = merchantConsole;
    const variables = { issuer: this.issuer, jwksUrl: gateway.endpoint + PATHS.jwks };
    const management = new Management(this, 'Management', { options, storage, variables, userPool });

    const { tableName, tableArn } = storage.table;
    this.protection = new Protection(this, {
      options,
      table: { tableName, tableArn, region: Stack.of(this).region },
      variables: { ...variables, audience: this.audience },
      forOtherStacks: { jwksUrl: this.jwksUrl, apiEndpoint: gateway.apiEndpoint },
      ownApi: publicApi,
      alarmTopic: () => this.alarmTopic,
    });
    const { settings } = options;
    const leaks = settings.leakReports ? new LeakReports(this, 'Leaks', storage, options).bundled : undefined;
    const events = settings.events ? new Events(this, 'Publisher', this.issuer, storage, options).bundled : undefined;
    const forwardAuth = settings.forwardAuth
      ? new ForwardAuth(this, 'ForwardAuth', storage, options, { ...variables, audience: this.audience }).bundled
      : undefined;
    const targets = {
      token: liveToken,
      console: merchantConsole.bundled.function,
      admin: management.bundled.function,
      leaks: leaks?.function,
      'forward-auth': forwardAuth?.function,
    };
    for (const route of routesFor(settings)) {
      const added = gateway.addRoute(route, targets[route.function] as IFunction);
      if (route.protected) {
        this.protection.guard(added, OWN_RULE);
      }
    }
    gateway.answerTheRest(liveToken);

    const authorizer = this.protection.ownAuthorizer;
    const functions = {
      token,
      authorizer,
      console: merchantConsole.bundled,
      admin: management.bundled,
      'key-rotation': keyRing.rotation,
      ...(leaks && { leaks }),
      ...(events && { events }),
      ...(forwardAuth && { 'forward-auth': forwardAuth }),
    };
    const monitoring = new Monitoring(this, 'Monitoring', { api: publicApi, table: storage.table, functions }, options);
    this.alarmTopic = monitoring.topic;
    this.table = storage.table;
    this.userPool = userPool;
    this.tokenFunction = token.function;
    this.authorizerFunction = authorizer.function;
    this.consoleFunction = merchantConsole.bundled.function;
    this.adminFunction = management.bundled.function;
    this.keyFunction = keyRing.rotation.function;
    this.operated = {
      stack: Stack.of(this),
      tableArn,
      keyFunctionArn: this.keyFunction.functionArn,
      userPoolArn: userPool?.userPoolArn,
      encryptionKeyArn: options.encryptionKeyArn,
    };

    const outputs: Outputs = {
      ...urls,
      ApiEndpoint: gateway.endpoint,
      Audience: this.audience,
      ...settingOutputs(options.settings),
      Firewall: options.firewall ? 'on' : undefined,
      TableName: storage.table.tableName,
      KeyFunctionName: keyRing.rotation.function.functionName,
      UserPoolId: userPool?.userPoolId,
    };
    addOutputs(this, {
      ...outputs,
      AlarmTopicArn: this.alarmTopic.topicArn,
      DashboardName: monitoring.dashboard.dashboardName,
      TokenLogGroup: token.logGroup.logGroupName,
      KeyRingArn: keyRing.secretArn,
      DomainTarget: gateway.domainTarget,
    });
  }

  /** {@inheritDoc ITokenwell.protect} */
  protect(routes: HttpRoute | Method | readonly (HttpRoute | Method)[], options: ProtectOptions = {}): void {
    this.protection.protect(routes, options);
  }

  /** Lets a role or user run every `tokenwell` command against this deployment, and so act for every merchant. */
  grantOperate(grantee: IGrantable): Grant {
    return grantOperator(grantee, this.operated);
  }

  /** Lets a role or user run the `tokenwell` commands that change nothing, and so see every merchant. */
  grantRead(grantee: IGrantable): Grant {
    if (!this.listOnlyAlias) {
      this.listOnlyAlias = new CfnAlias(this, 'ListOnlyAlias', {
        name: LIST_ONLY_ALIAS,
        functionName: this.keyFunction.functionName,
        functionVersion: '$LATEST',
      });
      addOutputs(this, { KeyListAlias: LIST_ONLY_ALIAS } satisfies Partial<Outputs>);
    }
    return grantReader(grantee, this.operated);
  }
}
