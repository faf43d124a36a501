import type { Proof } from '../../../lib/domain/credentials/credential';
import { CLIENT_ID, isOwnSecret, isWellFormed, sha256 } from '../../../lib/domain/credentials/identifiers';
import {
  importedSecretHash,
  isImportedId,
  looksOurs,
  MAX_IMPORTED_SECRET,
  MIN_IMPORTED_SECRET,
} from '../../../lib/domain/import/foreign-values';
import type { HttpRequest } from '../../shared/request';
import { EndpointError } from '../errors';
import { readAssertion, type Assertion } from '../request/assertion';
import { decodeComponent, type Form } from '../request/form';
import { whyMalformed, whyMissing, type IdentifierName } from '../request/hints';
import type { Exchange, Service } from '../service';

export interface PresentedClient {
  clientId: string;
  /** There is one of these two. */
  proof?: Proof;
  assertion?: Assertion;
  /** The secret is well formed, under a prefix that is not this deployment's `secretPrefix`. */
  hasOtherPrefix?: boolean;
}

/** Any other scheme is ignored: HTTP libraries often send their last Bearer token along. */
export const usesBasic = ({ headers }: HttpRequest): boolean =>
  /^\s*basic(\s|$)/i.test(headers.get('authorization') ?? '');

/** A value as it was sent, and as a form would read it. */
interface Sent {
  raw: string;
  text: string;
}

const toSent = (raw: string | null): Sent => ({ raw: raw ?? '', text: decodeComponent(raw ?? '') ?? raw ?? '' });

/** RFC 6749 §2.3.1: each part is form-encoded, then the pair is base64-encoded. */
function readBasic(request: HttpRequest): { id: Sent; secret: Sent } {
  const encoded = (request.headers.get('authorization') ?? '').replace(/^\s*basic|\s/gi, '');
  const pair = /^[A-Za-z0-9+/]{1,2048}={0,2}$/.test(encoded) ? Buffer.from(encoded, 'base64').toString() : '';
  const colon = pair.indexOf(':');
  if (colon < 0) {
    throw new EndpointError('malformed_client_id', 'The Basic header must hold client_id:client_secret in base64.');
  }
  return { id: toSent(pair.slice(0, colon)), secret: toSent(pair.slice(colon + 1)) };
}

const whyBad = (
  name: IdentifierName,
  { text }: Sent,
  { settings }: Service,
  form: Form,
  request: HttpRequest,
): string => (text ? whyMalformed(name, text, settings.secretPrefix) : whyMissing(name, form, request));

function readClientId(id: Sent, service: Service, form: Form, request: HttpRequest): string {
  if (isWellFormed(id.text, CLIENT_ID)) {
    return id.text;
  }
  if (!service.takesImported || !id.text || looksOurs(id.text)) {
    throw new EndpointError('malformed_client_id', whyBad('client_id', id, service, form, request));
  }
  // An imported ID has no spaces, so a + is itself.
  const imported = toSent(id.raw.replaceAll('+', '%2B').replace(/%(?![0-9a-f]{2})/gi, '%25')).text;
  if (!isImportedId(imported)) {
    throw new EndpointError(
      'malformed_client_id',
      'client_id must have 1 to 128 ASCII characters, with no spaces. Copy it again.',
    );
  }
  return imported;
}

function hashSecret(secret: Sent, clientId: string, service: Service, form: Form, request: HttpRequest): string {
  if (isOwnSecret(secret.text)) {
    return sha256(secret.text);
  }
  if (looksOurs(clientId) || !secret.text || looksOurs(secret.text)) {
    throw new EndpointError('malformed_secret', whyBad('client_secret', secret, service, form, request));
  }
  // Escaping makes at most three characters of one.
  if (secret.raw.length < MIN_IMPORTED_SECRET || secret.raw.length > 3 * MAX_IMPORTED_SECRET) {
    throw new EndpointError('malformed_secret', 'client_secret must have 24 to 256 characters. Copy it whole.');
  }
  return importedSecretHash(secret.raw);
}

/** RFC 7521 §4.2: a client that signs its own assertion need not send its ID beside it. */
function idIn({ claims: { iss, sub } }: Assertion): Sent {
  if (typeof sub !== 'string' || iss !== sub) {
    throw new EndpointError(
      'bad_assertion',
      "With no client_id, the assertion's iss and sub must both be the client ID. A workload's token needs client_id beside it.",
    );
  }
  return { raw: sub.replaceAll('%', '%25'), text: sub };
}

/** Finds a well-formed ID with a secret or an assertion, with no AWS call. */
export function presentedClient(service: Service, { request, line }: Exchange, form: Form): PresentedClient {
  const basic = usesBasic(request) ? readBasic(request) : undefined;
  const inForm = { id: toSent(form.get('client_id')), secret: toSent(form.get('client_secret')) };
  if (basic?.secret.text && inForm.secret.text) {
    throw new EndpointError(
      'unreadable_body',
      'There is a client_secret in both the Basic header and the body. Send one.',
    );
  }
  const secret = basic?.secret.text ? basic.secret : inForm.secret;
  const assertion = readAssertion(form, request);
  if (assertion && secret.text) {
    throw new EndpointError('bad_assertion', 'There is both a client_assertion and a client_secret. Send one.');
  }
  const id = basic?.id.text ? basic.id : inForm.id;
  const clientId = readClientId(assertion && !id.text ? idIn(assertion) : id, service, form, request);
  if (basic && inForm.id.text && readClientId(inForm.id, service, form, request) !== clientId) {
    throw new EndpointError(
      'malformed_client_id',
      'client_id in the body differs from the one in the Basic header. Send one.',
    );
  }
  // Its checksum shows that it is an ID. An imported one could be a secret in the wrong field, until it is found.
  if (looksOurs(clientId)) {
    line.clientId = clientId;
  }
  if (assertion) {
    return { clientId, assertion };
  }
  return {
    clientId,
    proof: { kind: 'secret', id: hashSecret(secret, clientId, service, form, request) },
    hasOtherPrefix: !secret.text.startsWith(`${service.settings.secretPrefix}_`) && isOwnSecret(secret.text),
  };
}
