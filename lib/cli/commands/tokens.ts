import { Option, type Command } from 'commander';
import { generateKeyPairSync } from 'node:crypto';
import { createClient } from '../../client';
import type { ClientOptions } from '../../client/client';
import { safeUrl } from '../../client/credentials';
import { proofMaker, tokenHeaders, type DpopKey } from '../../client/dpop';
import { TokenError } from '../../client/errors';
import { findPermission, splitPermissions } from '../../domain/credentials/permissions';
import type { TokenType } from '../../domain/tokens/protocol';
import { Refusal } from '../../primitives/errors';
import { tryParseJson } from '../../primitives/json';
import { readAtMost } from '../../primitives/streams';
import { isSafeTransport, withoutLastSlash } from '../../primitives/urls';
import { createVerifier } from '../../verify';
import { flagsOf } from '../global-flags';
import { print } from '../output';
import { readKeyFile } from './proof-flags';
import { repeatable } from './setting-flags';

interface TokenOptions {
  credentials?: string;
  permission?: string[];
  resource?: string[];
  privateKey?: string;
  assertionFile?: string;
  installation?: string;
  dpop?: boolean;
  dpopKey?: string;
  url?: string;
  method?: string;
}

interface VerifyOptions {
  issuer: string;
  audience?: string;
  permission?: string[];
  target?: string;
  tokenType: TokenType;
}

async function readToken(argument: string): Promise<string> {
  const text = argument === '-' ? (await readAtMost(process.stdin, 32 * 1024))?.toString() : argument;
  if (text === undefined) {
    throw new Refusal('invalid', 'Standard input holds over 32 KiB, too much for a token.');
  }
  return text.trim().replace(/^bearer +/i, '');
}

const asSpeltIn = (token: string, typed: string[]): string[] => {
  const { scope } = (tryParseJson(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString()) ?? {}) as {
    scope?: unknown;
  };
  return typed.map((name) => findPermission(name, String(scope).split(' ')) ?? name);
};

/** Names may be typed in any letter case. If they are refused, a token with every permission shows their spelling. */
async function getToken(options: ClientOptions, permissions: string[] | undefined): Promise<string> {
  try {
    return await createClient({ ...options, permissions }).getToken();
  } catch (error) {
    if (!permissions || !(error instanceof TokenError) || error.code !== 'InvalidScope') {
      throw error;
    }
    const full = await createClient(options).getToken();
    return createClient({ ...options, permissions: asSpeltIn(full, permissions) }).getToken();
  }
}

function dpopKeyOf({ dpop, dpopKey, url }: TokenOptions): DpopKey {
  if (dpop && url === undefined) {
    throw new Refusal('invalid', '--dpop needs --url, since its key is thrown away. To keep the key, use --dpop-key.');
  }
  if (dpop) {
    return { privateKey: generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey };
  }
  return dpopKey !== undefined && { privateKey: readKeyFile(dpopKey) };
}

async function printToken(options: TokenOptions, command: Command): Promise<void> {
  const { credentials, permission, resource, privateKey, assertionFile, url, method } = options;
  if (method !== undefined && (url === undefined || !/^[a-z]{1,20}$/i.test(method))) {
    throw new Refusal('invalid', '--method takes a method such as POST, and goes with --url.');
  }
  const call =
    url === undefined ? undefined : { method: method?.toUpperCase() ?? 'GET', url: safeUrl(url, '--url').href };
  const dpop = dpopKeyOf(options);
  const proof = { assertionFile, privateKey: privateKey === undefined ? undefined : readKeyFile(privateKey) };
  const source = credentials === undefined ? {} : { credentialsFile: credentials };
  const installation = options.installation === undefined ? {} : { installationId: options.installation };
  const token = await getToken(
    { ...source, ...proof, ...installation, resource, dpop },
    permission && splitPermissions(permission),
  );
  const headers = call && (await tokenHeaders(token, call, proofMaker(dpop, Date.now)));
  const lines = headers ? Object.entries(headers).map(([name, value]) => `${name}: ${value}`) : [token];
  print(flagsOf(command), { access_token: token, headers }, lines);
}

export function addTokenCommands(program: Command): void {
  program
    .command('token')
    .description('get an access token, and print it alone')
    .option('--credentials <file>', 'a credentials file (default: the TOKENWELL_ variables)')
    .option('--permission <name...>', 'ask for only these')
    .option('--resource <audience>', 'ask for a token for this API; repeat it for more', repeatable)
    .option('--private-key <file>', 'sign an assertion with this PEM key or JWK, in place of a secret')
    .addOption(
      new Option('--assertion-file <file>', "send the workload's token in this file, in place of a secret").conflicts(
        'privateKey',
      ),
    )
    .option('--installation <id>', "with a partner app's credentials: the installation to act as")
    .option('--url <url>', 'print the headers for one call to this URL, for curl -H @-')
    .option('--method <method>', "that call's method (default: GET)")
    .option('--dpop', 'bind the token to a key that is then thrown away; it needs --url')
    .addOption(new Option('--dpop-key <file>', 'bind the token to this PEM key or JWK').conflicts('dpop'))
    .action(printToken);

  program
    .command('verify <token>')
    .description('check a token as an API would; - reads it from standard input')
    .requiredOption('--issuer <url>', "the service's issuer")
    .option('--audience <aud>', 'the audience to expect (default: the issuer)')
    .option('--permission <name>', 'require this; repeat it for more', repeatable)
    .option('--target <id>', 'require this merchant')
    .addOption(
      new Option('--token-type <typ>', 'the typ header to expect').choices(['at+jwt', 'JWT']).default('at+jwt'),
    )
    .action(async (argument: string, options: VerifyOptions, command: Command) => {
      const issuer = withoutLastSlash(options.issuer.trim());
      if (!URL.canParse(issuer) || !isSafeTransport(new URL(issuer))) {
        throw new Refusal('invalid', '--issuer must be a URL that starts with https://, or http:// for loopback.');
      }
      const required = splitPermissions(options.permission ?? []);
      if (options.permission && required.length === 0) {
        throw new Refusal('invalid', '--permission is empty.');
      }
      const verifier = createVerifier({
        issuer,
        audience: options.audience ?? issuer,
        tokenType: options.tokenType,
      });
      const text = await readToken(argument);
      const token = await verifier.verify(text, {
        permissions: asSpeltIn(text, required),
        ...(options.target !== undefined && { targetId: options.target.trim() }),
      });
      const { clientId, targetId, permissions } = token;
      const expiresAt = token.expiresAt.toISOString();
      print(
        flagsOf(command),
        { client_id: clientId, target_id: targetId, permissions, claims: token.claims, expires_at: expiresAt },
        [
          `Valid until ${expiresAt}`,
          `Client ID:   ${clientId}`,
          `Target ID:   ${targetId}`,
          `Permissions: ${permissions.join(' ')}`,
        ],
      );
    });
}
