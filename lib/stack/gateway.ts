import { Names } from 'aws-cdk-lib';
import { AccessLogFormat, type RestApi } from 'aws-cdk-lib/aws-apigateway';
import {
  CfnApiMapping,
  DomainName,
  HttpApi,
  HttpRoute,
  HttpRouteKey,
  HttpStage,
  type CfnApi,
  type CfnRoute,
  type CfnStage,
  LogGroupLogDestination,
  type HttpMethod,
} from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { CfnRecordSet } from 'aws-cdk-lib/aws-route53';
import { Construct } from 'constructs';
import type { PlainDomain } from '../deployment/construct-props';
import type { Route } from '../deployment/routes';
import { Firewall } from './firewall';
import { acknowledge } from './nag';
import type { Protectable } from './protectable';
import type { ResolvedProps } from './resolved-props';

/** The route and not the path, and no query: a caller may have put a secret in either. */
const ACCESS_LOG = {
  requestId: '$context.requestId',
  ip: '$context.identity.sourceIp',
  route: '$context.routeKey',
  status: '$context.status',
  ms: '$context.responseLatency',
  error: '$context.error.message',
  authorizer: '$context.authorizer.error',
};

export class Gateway extends Construct {
  readonly api: HttpApi;
  /** With the firewall, it serves the domain in place of `api`. */
  readonly restApi?: RestApi;
  readonly issuer: string;
  /** The API's own name where that answers, since it works whatever the state of a custom domain's DNS. */
  readonly endpoint: string;
  /** The HTTP API's own name, even when the firewall has closed it. */
  readonly apiEndpoint: string;
  /** Where a custom domain's DNS record must point. */
  readonly domainTarget?: string;
  private readonly stage: HttpStage;
  private readonly firewall?: Firewall;
  private readonly mapping?: CfnApiMapping;

  constructor(scope: Construct, id: string, options: ResolvedProps) {
    super(scope, id);
    this.api = new HttpApi(this, 'Api', {
      apiName: Names.uniqueResourceName(scope, { maxLength: 128 }),
      createDefaultStage: false,
      // Stated either way, since CloudFormation does not promise to reset a property that is dropped.
      disableExecuteApiEndpoint: Boolean(options.firewall),
    });
    const domainName = options.domain && this.addDomain(options.domain);
    // The group has a fixed name and is retained. If it left the stack with the logging, it could not come back.
    const group = this.addAccessLogs(options);
    const stage = new HttpStage(this, 'Stage', {
      httpApi: this.api,
      autoDeploy: true,
      throttle: options.throttle,
      domainMapping: domainName && { domainName },
      accessLogSettings:
        options.accessLogs === false
          ? undefined
          : {
              destination: new LogGroupLogDestination(group),
              format: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
            },
    });
    if (options.accessLogs === false) {
      acknowledge(stage, 'APIG1', 'The operator turned access logs off.');
    }
    this.stage = stage;
    this.apiEndpoint = (this.api.node.defaultChild as CfnApi).attrApiEndpoint;
    this.issuer = options.domain ? `https://${options.domain.name}` : this.apiEndpoint;
    this.domainTarget = domainName?.regionalDomainName;
    this.endpoint = options.firewall ? this.issuer : this.apiEndpoint;
    this.mapping = stage.node.findAll().find((each) => each instanceof CfnApiMapping);
    if (options.firewall && this.mapping) {
      const log = options.accessLogs === false ? undefined : { group, fields: ACCESS_LOG };
      this.firewall = new Firewall(this, 'Firewall', options.firewall === true ? {} : options.firewall, options, log);
      this.restApi = this.firewall.api;
      // The same mapping is pointed elsewhere. A new one would clash with it, and the domain has to stay.
      this.mapping.apiId = this.restApi.restApiId;
      this.mapping.stage = this.restApi.deploymentStage.stageName;
      this.mapping.node.addDependency(this.firewall.association);
      this.node.addValidation({ validate: () => this.unreachableRoutes() });
    }
  }

  addRoute(route: Route, target: IFunction): Protectable {
    return this.firewall ? this.firewall.addRoute(route, target) : this.addHttpRoute(route, target);
  }

  /** After the last route: what none of them takes goes to the target, as an HTTP API's default route has it. */
  answerTheRest(target: IFunction): void {
    this.firewall?.answerTheRest(target);
  }

  private unreachableRoutes(): string[] {
    const routes = this.node.root.node
      .findAll()
      .filter((each) => each instanceof HttpRoute && each.httpApi === this.api);
    return routes.map(
      ({ node }) => `Tokenwell: with firewall, nobody can reach ${node.path} on api. Add it to restApi instead.`,
    );
  }

  private addHttpRoute({ key, protected: isProtected, throttle }: Route, target: IFunction): HttpRoute {
    const [method, path] = key.split(' ');
    // Two of an operator's token paths may differ only in their punctuation.
    const id = key.replace(/\W+/g, '-');
    const route = new HttpRoute(this, this.node.tryFindChild(id) ? `${id}-${this.node.children.length}` : id, {
      httpApi: this.api,
      routeKey: path ? HttpRouteKey.with(path, method as HttpMethod) : HttpRouteKey.DEFAULT,
      integration: new HttpLambdaIntegration('Integration', target),
    });
    if (!isProtected) {
      acknowledge(route, 'APIG4', 'The function checks a client secret or a sign-in itself, or the data is public.');
    }
    // When the firewall is turned off, the domain comes back only once there are routes to answer it.
    this.mapping?.node.addDependency(route);
    if (throttle) {
      const stage = this.stage.node.defaultChild as CfnStage;
      stage.routeSettings = {
        [key]: { ThrottlingRateLimit: throttle.rateLimit, ThrottlingBurstLimit: throttle.burstLimit },
      };
      // API Gateway refuses settings for a route that is not there yet.
      stage.node.addDependency(route.node.defaultChild as CfnRoute);
    }
    return route;
  }

  private addAccessLogs({ logRetentionDays, removalPolicy }: ResolvedProps): LogGroup {
    // Under this prefix one entry of the account's small log-delivery policy covers every group.
    const logGroupName = `/aws/vendedlogs/tokenwell/${this.api.apiId}`;
    return new LogGroup(this, 'AccessLogs', { logGroupName, retention: logRetentionDays, removalPolicy });
  }

  private addDomain({ name, certificateArn, hostedZoneId }: PlainDomain): DomainName {
    const certificate = Certificate.fromCertificateArn(this, 'Certificate', certificateArn);
    const domain = new DomainName(this, 'Domain', { domainName: name, certificate });
    if (hostedZoneId) {
      const aliasTarget = { dnsName: domain.regionalDomainName, hostedZoneId: domain.regionalHostedZoneId };
      new CfnRecordSet(this, 'Record', { hostedZoneId, name, type: 'A', aliasTarget });
    }
    return domain;
  }
}
