import { Stack, Token } from 'aws-cdk-lib';
import type { Method } from 'aws-cdk-lib/aws-apigateway';
import type { HttpRoute } from 'aws-cdk-lib/aws-apigatewayv2';
import type { CfnRole } from 'aws-cdk-lib/aws-iam';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { toRule, type ProtectOptions } from '../deployment/protect-options';
import type { RouteRule } from '../deployment/routes';
import { sha256 } from '../domain/credentials/identifiers';
import { addAlarmTopic } from './alarm-topic';
import { Authorizer, type ServiceTable } from './authorizer';
import type { BundledFunction } from './bundled-function';
import { watchAuthorizer } from './monitoring';
import { apiOf, routesToGuard, type Protectable } from './protectable';
import type { ResolvedProps } from './resolved-props';

/** A deployment, in this CDK app or another. */
export interface ITokenwell {
  readonly issuer: string;
  readonly audience: string;
  /**
   * Lets only callers with a good token reach routes of an HTTP API or methods of a REST API, in this stack or
   * another. The integration gets `clientId`, `targetId`, `permissions`, `claims` and `expiresAt` as authorizer context.
   */
  protect(routes: HttpRoute | Method | readonly (HttpRoute | Method)[], options?: ProtectOptions): void;
}

interface Service {
  options: ResolvedProps;
  table: ServiceTable;
  variables: { issuer: string; audience: string; jwksUrl: string };
  /** What the authorizers of other stacks are given, so that no prop of the service can leave them behind. */
  forOtherStacks?: { jwksUrl: string; apiEndpoint: string };
  /** Its first authorizer guards /whoami, and the service's own alarms cover it. */
  ownApi?: Construct;
  /** In the owner's Region. It is asked for when an alarm first needs it. */
  alarmTopic: () => ITopic;
}

const OWN_AUTHORIZER = 'Authorizer';

/** Finds or makes the authorizer for each route. */
export class Protection {
  constructor(
    private readonly owner: Construct,
    private readonly service: Service,
  ) {}

  protect(routes: unknown, options: ProtectOptions): void {
    const { options: props, variables } = this.service;
    const rule = toRule(options, props.settings, variables.audience, 'Tokenwell: protect()');
    for (const route of routesToGuard(routes, Stack.of(this.owner))) {
      this.guard(route, rule);
    }
  }

  /** An authorizer lives in the route's stack, so that references run one way. A full one is followed by another. */
  guard(route: Protectable, rule: RouteRule): void {
    const scope = Stack.of(route) === Stack.of(this.owner) ? this.owner : Stack.of(route);
    const isOwn = scope === this.owner && apiOf(route) === this.service.ownApi;
    const name = isOwn ? OWN_AUTHORIZER : `Authorizer${this.fingerprint(apiOf(route).node.path)}`;
    for (let count = 1; ; count++) {
      const id = count === 1 ? name : `${name}-${count}`;
      const existing = scope.node.tryFindChild(id) as Authorizer | undefined;
      if (!existing || existing.hasRoomFor(route, rule)) {
        (existing ?? this.addAuthorizer(scope, id, route)).attach(route, rule);
        return;
      }
    }
  }

  get ownAuthorizer(): BundledFunction {
    return (this.owner.node.findChild(OWN_AUTHORIZER) as Authorizer).bundled;
  }

  private fingerprint(path: string): string {
    return sha256(this.owner.node.path + path)
      .replace(/\W/g, '')
      .slice(0, 8);
  }

  private addAuthorizer(scope: Construct, id: string, route: Protectable): Authorizer {
    const { options, table, variables, ownApi, forOtherStacks } = this.service;
    const afar = scope === this.owner ? undefined : forOtherStacks;
    const authorizer = new Authorizer(scope, id, {
      options,
      table,
      variables: { ...variables, jwksUrl: afar?.jwksUrl ?? variables.jwksUrl },
      route,
      isOwn: apiOf(route) === ownApi,
    });
    if (afar) {
      // A deployed stack may import the endpoint, and CloudFormation refuses to remove an export that is in use. Naming
      // it here keeps the export, of whichever kind the CDK makes between these two stacks.
      const role = authorizer.bundled.role.node.defaultChild as CfnRole;
      role.description = `Checks tokens for the Tokenwell at ${afar.apiEndpoint}`;
    }
    if (id !== OWN_AUTHORIZER) {
      watchAuthorizer(authorizer, authorizer.bundled, this.topicFor(Stack.of(route)));
    }
    return authorizer;
  }

  /** An alarm can notify only a topic in its own Region, so a stack in another gets one of its own. */
  private topicFor(stack: Stack): ITopic {
    const { region } = Stack.of(this.owner);
    if (stack.region === region || Token.isUnresolved(stack.region) || Token.isUnresolved(region)) {
      return this.service.alarmTopic();
    }
    const id = `TokenwellAlarms${this.fingerprint('')}`;
    const existing = stack.node.tryFindChild(id)?.node.findChild('Topic') as ITopic | undefined;
    return existing ?? addAlarmTopic(new Construct(stack, id), { alarmEmail: this.service.options.alarmEmail });
  }
}
