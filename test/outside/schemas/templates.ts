/** The apps whose templates are linted. Some props exclude each other, so it takes several to set them all. */
import { Stack } from 'aws-cdk-lib';
import { MockIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { ACCOUNT, EVERY_PROP } from '../../support/synth';

function protectBothKinds(tokenwell, _, app) {
  const stack = new Stack(app, 'Api');
  const integration = new HttpUrlIntegration('Backend', 'https://backend.example.com');
  const routes = new HttpApi(stack, 'Http').addRoutes({ path: '/orders/{id}', integration });
  const method = new RestApi(stack, 'Rest').root.addResource('orders').addMethod('GET', new MockIntegration());
  tokenwell.protect([...routes, method], { permissions: ['orders:read'] });
}

function grantReading(tokenwell) {
  tokenwell.grantRead(new Role(Stack.of(tokenwell), 'Desk', { assumedBy: new AccountRootPrincipal() }));
}

export const APPS = {
  default: { props: {} },
  'own provider': { props: EVERY_PROP, env: { account: ACCOUNT, region: 'us-east-1' } },
  'user pool': {
    props: {
      apis: [{ audience: 'https://mcp.example.com', permissions: ['orders:read'] }],
      branding: { accentColor: '#123456' },
      corsOrigins: ['https://docs.example.com'],
      deletionProtection: false,
      eventBusArn: `arn:aws:events:us-east-1:${ACCOUNT}:event-bus/own`,
      events: true,
      leakReports: true,
      migration: { tokenPaths: ['/oauth2/token'] },
      permissions: [{ name: 'orders:read' }],
      platformName: 'Acme',
      requestsPerSecond: 20,
      requireMfa: true,
      resourceServerRequestsPerSecond: 120,
      secretPrefix: 'acme',
      sesSender: { fromEmail: 'hello@example.com', fromName: 'Acme', replyTo: 'help@example.com' },
      tokenLifetimeSeconds: 300,
      trustedIssuers: ['https://token.actions.githubusercontent.com'],
    },
    env: { account: ACCOUNT, region: 'us-east-1' },
  },
  'firewall and KMS': { props: { domain: EVERY_PROP.domain, firewall: true, signingKeys: 'kms', leakReports: true } },
  customers: {
    props: {
      plans: { free: { requestsPerSecond: 2 } },
      defaultPlan: 'free',
      partnerApps: true,
      dpop: true,
      forwardAuth: true,
    },
    extend: grantReading,
  },
  links: { props: { consoleSignIn: 'links' } },
  protect: { props: {}, extend: protectBothKinds },
};
