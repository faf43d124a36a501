import { PATHS } from '../../lib/deployment/routes';
import { refuseAuthorization } from './endpoints/authorize';
import { introspect } from './endpoints/introspect';
import { revoke } from './endpoints/revoke';
import { issueToken } from './endpoints/token';
import { whoami } from './endpoints/whoami';
import { EndpointError, type Reply } from './errors';
import { corsHeaders, isPreflight, preflightReply, type CorsPolicy } from './request/cors';
import type { Exchange, Service } from './service';

interface Endpoint {
  methods: string[];
  cors?: CorsPolicy;
  answer: (service: Service, exchange: Exchange) => Reply | Promise<Reply>;
}

const published = (read: (service: Service, exchange: Exchange) => object | Promise<object>): Endpoint => ({
  methods: ['GET', 'HEAD'],
  cors: 'any',
  answer: async (service, exchange) => ({ status: 200, body: await read(service, exchange) }),
});

const metadata = published((service, { request }) => service.documents().metadata(service, request.query));

const toConsole: Endpoint = {
  methods: ['GET', 'HEAD'],
  answer: () => ({ status: 302, body: { console: PATHS.console }, headers: { location: PATHS.console } }),
};

const ENDPOINTS = new Map<string, Endpoint>([
  [PATHS.token, { methods: ['POST'], cors: 'listed', answer: issueToken }],
  [PATHS.authorize, { methods: ['GET', 'HEAD'], answer: refuseAuthorization }],
  [PATHS.introspect, { methods: ['POST'], answer: introspect }],
  [PATHS.revoke, { methods: ['POST'], answer: revoke }],
  [PATHS.whoami, { methods: ['GET'], answer: whoami }],
  [PATHS.jwks, published(async ({ keys }) => (await keys.get()).jwks)],
  [PATHS.metadata, metadata],
  [PATHS.openIdMetadata, metadata],
  [PATHS.openApi, published((service) => service.documents().openApiDocument(service))],
  ['/', toConsole],
  // Reached as `/console/`, which the console's own routes do not match.
  [PATHS.console, toConsole],
]);

export async function route(service: Service, exchange: Exchange): Promise<Reply> {
  const { method, path } = exchange.request;
  const endpoint = ENDPOINTS.get(service.settings.migration?.tokenPaths?.includes(path) ? PATHS.token : path);
  if (!endpoint) {
    throw new EndpointError('not_found', `There is no such route. Tokens come from POST ${PATHS.token}.`);
  }
  exchange.line.event = path;
  exchange.cors = corsHeaders(endpoint.cors, exchange.request, service.settings.corsOrigins);
  const preflight = isPreflight(exchange.request);
  if (preflight && exchange.cors) {
    return preflightReply(endpoint.methods);
  }
  if (!endpoint.methods.includes(method)) {
    const allow = endpoint.methods.join(', ');
    const hint = preflight && endpoint.cors ? ' A web page may call it only from an origin in corsOrigins.' : '';
    throw new EndpointError('wrong_method', `${path} takes only ${allow}.${hint}`, { headers: { allow } });
  }
  return endpoint.answer(service, exchange);
}
