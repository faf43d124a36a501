import type { Context } from 'hono';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PATHS } from '../../lib/deployment/routes';
import type { Settings } from '../../lib/deployment/service-settings';
import type { Guest } from '../../lib/domain/audit/actors';
import type { Member } from '../../lib/domain/merchants/members';
import type { Merchant } from '../../lib/domain/merchants/merchant';
import type { ListedCredential } from '../../lib/domain/credentials/roster';
import type { Session } from '../../lib/domain/merchants/session';
import type { Platform } from '../../lib/operations/credentials/grants';
import type { UserPool } from '../../lib/store/user-pool';
import { openPlatform } from '../shared/platform';
import { readSettings, variable, type LogLine, type Runtime } from '../shared/runtime';
import { openUserPool } from '../shared/user-pool';
import { accentStyle } from './branding';
import { IdentityProvider } from './identity-provider';

/** What a function instance keeps between requests. */
export interface Site {
  issuer: string;
  tokenUrl: string;
  settings: Settings;
  store: Platform;
  /** Absent unless people sign in through Cognito. */
  userPool?: UserPool;
  /** Absent when console links are the only way in. */
  provider?: IdentityProvider;
  assets: { style: string; script: string };
}

/** Each variable is set by a guard, and can be read on the routes behind that guard. */
export interface ConsoleEnv {
  Bindings: { site: Site; line: LogLine; body: Buffer };
  Variables: {
    session: Session;
    form: URLSearchParams;
    merchant: Merchant;
    member: Member | Guest;
    credential: ListedCredential;
    /** Set by the consent page alone. */
    formLeavesSite?: boolean;
  };
}

export type ConsoleContext = Context<ConsoleEnv>;

export function createSite(runtime: Runtime): Site {
  const issuer = variable(runtime, 'issuer');
  const settings = readSettings(runtime);
  const userPool = openUserPool(runtime);
  const asset = (name: string): string => readFileSync(join(runtime.directory, 'assets', name), 'utf8');
  return {
    issuer,
    tokenUrl: issuer + PATHS.token,
    settings,
    store: openPlatform(runtime, settings),
    userPool,
    provider: settings.consoleSignIn === 'links' ? undefined : new IdentityProvider(runtime, userPool),
    assets: { style: asset('console.css') + accentStyle(settings.branding), script: asset('console.js') },
  };
}
