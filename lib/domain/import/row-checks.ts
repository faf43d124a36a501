/** Checks what another issuer's export says of one client. No message here repeats an ID or a secret. */
import { Refusal } from '../../primitives/errors';
import { isUnfinished, type Credential, type Secret } from '../credentials/credential';
import { blankCredential } from '../credentials/settings';
import { checkedRanges, MAX_TOKEN_LIFETIME_SECONDS, MIN_TOKEN_LIFETIME_SECONDS } from '../credentials/setting-checks';
import { isOwnSecret } from '../credentials/identifiers';
import { isNull } from './empty-values';
import { redact } from '../credentials/redaction';
import { isTypeName, nonSecretKind } from './non-secrets';
import { importedSecretHash, isClientId, isImportedSecret, looksOurs, MIN_IMPORTED_SECRET } from './foreign-values';
import { cleanTargetId, isVisible, MAX_NAME_LENGTH, UNSAFE_CHARACTERS } from '../merchants/names';
import { choosePermissions, findPermission, splitPermissions } from '../credentials/permissions';

/** Where a client stood: a spreadsheet's row, or its place in a list, from 1. */
export interface Place {
  file: string;
  row: number;
  /** Only where the source's own structure shows that it is an ID. In a CSV it could be a secret in the wrong column. */
  client_id?: string;
}

export interface SourceClient {
  place: Place;
  clientId: string;
  secret: string;
  targetId?: string;
  name: string;
  permissions: string[];
  lifetimeSeconds?: number;
  expiresAt?: number;
  allowedIps?: string[];
  /** A secret that the source has rotated out, and still accepts for a while. */
  olderSecret?: { secret: string; expiresAt: number };
  /** If the source grants each API apart: their audiences, each with its permissions. */
  apis?: Record<string, string[]>;
  /** What was not carried over. */
  notes?: string[];
  /** What else would give it a permission, beside --permission. */
  permissionCure?: string;
  /** What the source's reader found wrong. */
  problem?: string;
  /** How to get a secret that the source left out or masked. */
  secretCure: string;
}

export interface ImportRow {
  place: Place;
  name: string;
  credential: Credential;
  notes: string[];
}

const refuse = (reason: string): Refusal => new Refusal('invalid', reason);

/** A number in short form or cut to 15 digits, a formula, or a formula's error. */
const MANGLED = /^-?\d+([.,]\d+)?E[+-]\d+$|^\d{15}0{4,}$|^=["+-]|^#(NAME\?|(VALUE|REF|NUM|DIV\/0|ERROR)!|N\/A)$/i;
const MASKED =
  /[*\u2022\u25cf]{4}|^x+$|(\.{3}|\u2026)$|^\W*(redacted|hidden|masked)\W*$|^(##|@@)\w+(##|@@)$|^\$[{(].*[})]$/i;
/** What a template or a script leaves where it failed to fill in a value. */
const PLACEHOLDER =
  /\{\{.*\}\}|\$[{(]\w.*[})]|^\$(env:)?(\w*_\w*|[A-Z\d]+|[a-z\d]+)$|^__\w+__$|^%[A-Z_]\w*_\w*%$|^(<.*>|\{[\w.-]+\}|\[[\w.-]+\])$/;
const SAYS_TO_REPLACE = /^(change|replace)[_-]?(me|this|with)|^(your|insert|enter)[_-].*secret/i;
const AS_TEXT = 'Export it again, and open that column as text.';

function checkId(clientId: string): void {
  if (!clientId || isNull(clientId)) {
    throw refuse('client_id is missing. Fill it in.');
  }
  if (MANGLED.test(clientId)) {
    throw refuse(`A spreadsheet has changed client_id. ${AS_TEXT}`);
  }
  if (PLACEHOLDER.test(clientId)) {
    throw refuse('client_id is a placeholder that was never filled in. Put the real ID there.');
  }
  if (isClientId(clientId)) {
    return;
  }
  if (looksOurs(clientId)) {
    throw refuse('client_id is a placeholder, or starts as our own values do but is not one. Check its column.');
  }
  throw refuse(
    'client_id must have 1 to 128 printable ASCII characters, with no spaces. Generate new credentials for this client.',
  );
}

function checkSecret({ clientId, secretCure }: SourceClient, secret: string): void {
  if (!secret || isNull(secret)) {
    throw refuse(`The secret is missing. ${secretCure}`);
  }
  if (MASKED.test(secret)) {
    throw refuse(`The secret is masked. ${secretCure}`);
  }
  if (PLACEHOLDER.test(secret) || SAYS_TO_REPLACE.test(secret)) {
    throw refuse(`The secret is a placeholder that was never filled in. ${secretCure}`);
  }
  if (MANGLED.test(secret)) {
    throw refuse(`A spreadsheet has changed the secret. ${AS_TEXT}`);
  }
  if (isOwnSecret(secret)) {
    return;
  }
  const kind = nonSecretKind(secret);
  if (kind) {
    throw refuse(`The secret is ${kind}. Put the secret itself there, or give this client a new one.`);
  }
  if (looksOurs(secret) || looksOurs(clientId)) {
    throw refuse("The secret should be one of Tokenwell's, but is not a whole one. Copy it again.");
  }
  if (secret.length < MIN_IMPORTED_SECRET) {
    throw refuse(
      `The secret is too short: it must have at least ${MIN_IMPORTED_SECRET} characters. If it is whole, give this client a new one.`,
    );
  }
  if (!isImportedSecret(secret)) {
    throw refuse('The secret must have at most 256 printable ASCII characters, with no spaces. Copy it again.');
  }
}

/** A semicolon separates too, unless it is part of a name in the catalogue. */
function readPermissions(
  { place, secret }: SourceClient,
  permissions: string[],
  catalogue: readonly string[],
): string[] {
  const typed = splitPermissions(permissions)
    .flatMap((name) => (findPermission(name, catalogue) ? name : name.split(';')))
    .filter(Boolean);
  const unknown = typed.find((name) => !findPermission(name, catalogue));
  if (unknown === undefined) {
    return typed.length > 0 ? choosePermissions(typed, catalogue) : [];
  }
  // In a CSV, a long run of random characters may be a secret in the wrong column. Cognito's default scope has one too.
  const mayBeSecret =
    place.client_id === undefined && /[\w+=%-]{24}/.test(unknown.replace(/^default-m2m-resource-server-/, ''));
  const shown =
    mayBeSecret || unknown.includes(secret) ? 'One of its permissions' : `The permission ${unknown.slice(0, 256)}`;
  throw refuse(`${shown} is not in the catalogue. Add it to the permissions prop, and deploy.`);
}

/** A name is only a label, so a name that we would refuse is mended. */
const readName = ({ name, clientId }: SourceClient): string => {
  const line = redact(name).replace(UNSAFE_CHARACTERS, ' ').normalize('NFC').replace(/\s+/g, ' ').trim();
  return [...(isVisible(line) ? line : clientId)].slice(0, MAX_NAME_LENGTH).join('').trim();
};

export interface RowRules {
  catalogue: readonly string[];
  /** For a row that has no permission. */
  defaultPermissions?: string[];
}

function readGrants(
  client: SourceClient,
  { catalogue, defaultPermissions = [] }: RowRules,
): Pick<Credential, 'permissions' | 'apis'> {
  const own = readPermissions(client, client.permissions, catalogue);
  const permissions = own.length > 0 ? own : defaultPermissions;
  if (permissions.length === 0) {
    throw refuse(`It has no permission. ${client.permissionCure ?? ''}Name a default for such rows with --permission.`);
  }
  const apis = Object.entries(client.apis ?? {}).map(([audience, typed]): [string, string[]] => [
    audience,
    own.length > 0 ? readPermissions(client, typed, catalogue) : permissions,
  ]);
  return { permissions, apis: client.apis && Object.fromEntries(apis) };
}

function readSecrets(client: SourceClient, now: number): Secret[] {
  const { olderSecret } = client;
  const given = [
    { secret: client.secret, expiresAt: undefined },
    ...(olderSecret && olderSecret.secret !== client.secret ? [olderSecret] : []),
  ];
  return given.map(({ secret, expiresAt }) => {
    checkSecret(client, secret);
    if ([client.targetId, client.clientId].includes(secret) || client.name.includes(secret)) {
      throw refuse('The secret is also in another field, where it would be shown. Take it out there.');
    }
    return {
      hash: importedSecretHash(secret),
      lastFour: secret.slice(-4),
      createdAt: now,
      expiresAt,
      isImported: !isOwnSecret(secret),
    };
  });
}

/** Throws a `Refusal` that says what is wrong with the row. */
export function checkRow(client: SourceClient, rules: RowRules, now: number): ImportRow {
  const { place, clientId, targetId, lifetimeSeconds: wanted, problem } = client;
  if (problem) {
    throw refuse(problem);
  }
  checkId(clientId);
  const secrets = readSecrets(client, now);
  if (!targetId) {
    throw refuse('It has no merchant. Give it a target_id, a row in the --targets map, or use --target.');
  }
  if (isNull(targetId) || isTypeName(targetId)) {
    throw refuse("target_id is what an export writes in place of a value, such as NULL. Put the merchant's ID there.");
  }
  if (MANGLED.test(targetId)) {
    throw refuse(`A spreadsheet has changed target_id. ${AS_TEXT}`);
  }
  const lifetime =
    wanted && Math.min(Math.max(Math.round(wanted), MIN_TOKEN_LIFETIME_SECONDS), MAX_TOKEN_LIFETIME_SECONDS);
  const credential = {
    ...blankCredential(clientId, cleanTargetId(targetId), now),
    ...readGrants(client, rules),
    secrets,
    tokenLifetimeSeconds: lifetime || undefined,
    expiresAt: client.expiresAt,
    allowedIps: checkedRanges(client.allowedIps ?? []),
  };
  const notes = [...(client.notes ?? [])];
  if (lifetime !== wanted) {
    notes.push(`Its tokens will last ${lifetime} seconds, not ${wanted}: we allow 60 to 3,600.`);
  }
  return { place, name: readName(client), credential, notes };
}

const sorted = (values: string[]): string => values.toSorted().join();

/** What must be the same in a row and in a credential that is there already, each with the words for a difference. */
const COMPARED: [string, (credential: Credential) => unknown][] = [
  ['other permissions', ({ permissions }) => sorted(permissions)],
  ['another token lifetime', ({ tokenLifetimeSeconds }) => tokenLifetimeSeconds],
  ['another expiry', ({ expiresAt }) => expiresAt],
  ['other allowed addresses', ({ allowedIps }) => sorted(allowedIps)],
  [
    'other APIs',
    ({ apis }) => apis && sorted(Object.entries(apis).map(([audience, names]) => audience + sorted(names))),
  ],
];

/** Says how a stored credential differs from the row, if it does. The name may differ, since a merchant can change it. */
export function otherContent(stored: Credential, { credential }: ImportRow): string | undefined {
  if (stored.targetId !== credential.targetId) {
    return 'another merchant';
  }
  if (!stored.secrets.some(({ hash }) => hash === credential.secrets[0]?.hash)) {
    return 'another secret';
  }
  // A limit that the merchant has added since is no reason to refuse a row that names none.
  const row = {
    ...credential,
    expiresAt: credential.expiresAt ?? (isUnfinished(stored) ? undefined : stored.expiresAt),
    allowedIps: credential.allowedIps.length > 0 || isUnfinished(stored) ? credential.allowedIps : stored.allowedIps,
  };
  return COMPARED.find(([, read]) => read(stored) !== read(row))?.[0];
}
