/** A notice travels in a cookie that is read once, so neither Back nor a link can show one that is false. */
import { createHmac } from 'node:crypto';
import { sha256 } from '../../lib/domain/credentials/identifiers';
import { MINUTE } from '../../lib/primitives/time';
import { clearCookie, readCookie, writeCookie } from './cookies';
import type { ConsoleContext, ConsoleEnv } from './site';

export interface Notice {
  text: string;
  tone: 'success' | 'warning';
}

/** Keeps the cookie under a browser's 4 KiB in any script. */
const MAX_NOTICE_LENGTH = 600;

/** Ties a notice to one sign-in and one page, so that another tab or person does not get it. */
function sealOf(c: ConsoleContext, path: string, payload: string): string {
  const { session } = c.var as Partial<ConsoleEnv['Variables']>;
  const page = new URL(path, c.env.site.issuer).pathname.replace(/%(7C|3A|40|2B|3D)/gi, decodeURIComponent);
  return createHmac('sha256', session?.csrfToken ?? '')
    .update(`${page} ${payload}`)
    .digest('base64url');
}

export function leaveNotice(c: ConsoleContext, path: string, { text, tone }: Notice): void {
  const short = text.length > MAX_NOTICE_LENGTH ? `${text.slice(0, MAX_NOTICE_LENGTH)}…` : text;
  const payload = Buffer.from(JSON.stringify({ text: short, tone })).toString('base64url');
  writeCookie(c, 'notice', `${payload}.${sealOf(c, path, payload)}`, MINUTE);
}

export function takeNotice(c: ConsoleContext): Notice | undefined {
  const [payload, seal = ''] = readCookie(c, 'notice')?.split('.') ?? [];
  const isSignedIn = 'session' in c.var;
  // Hashes are compared so that timing tells nothing about the seal.
  if (!payload || !isSignedIn || sha256(seal) !== sha256(sealOf(c, c.req.url, payload))) {
    return undefined;
  }
  clearCookie(c, 'notice');
  return JSON.parse(Buffer.from(payload, 'base64url').toString()) as Notice;
}
