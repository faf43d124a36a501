import { PATHS } from '../../lib/deployment/routes';
import { returnPathOf } from '../../lib/domain/merchants/return-path';
import { toPathSegment } from '../../lib/primitives/path-segments';

export const SIGN_IN = `${PATHS.console}/sign-in`;
/** In the query of a sign-in, asks for the provider although this browser last came by a link. */
export const MEMBER_SIGN_IN = 'member=1';
export const SIGN_OUT = `${PATHS.console}/sign-out`;
export const MERCHANTS = `${PATHS.console}/merchants`;
export const STYLE = `${PATHS.console}/assets/console.css`;
export const SCRIPT = `${PATHS.console}/assets/console.js`;

type Section = 'home' | 'settings' | 'credentials' | 'generate' | 'members' | 'activity' | 'apps' | 'install';

/** The merchant is in the path and not the session, so that two tabs cannot act on each other's. */
export function linksFor({
  targetId,
}: {
  targetId: string;
}): Record<Section, string> & Record<'credential' | 'uninstall', (clientId: string) => string> {
  const home = `${MERCHANTS}/${toPathSegment(targetId)}`;
  const settings = `${home}/settings`;
  const credentials = `${settings}/api-credentials`;
  return {
    home,
    settings,
    credentials,
    generate: `${credentials}/new`,
    members: `${settings}/members`,
    activity: `${settings}/activity`,
    apps: `${settings}/apps`,
    install: `${settings}/apps/install`,
    uninstall: (clientId) => `${settings}/apps/${toPathSegment(clientId)}/uninstall`,
    credential: (clientId) => `${credentials}/${toPathSegment(clientId)}`,
  };
}

export const safeReturnPath = (given: string | undefined = ''): string => returnPathOf(given) ?? PATHS.console;
