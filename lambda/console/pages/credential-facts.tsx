import type { Child, FC } from 'hono/jsx';
import type { Aspect } from '../../../lib/domain/credentials/aspects';
import { isLive } from '../../../lib/domain/credentials/credential';
import type { ListedCredential } from '../../../lib/domain/credentials/roster';
import { canManageCredentials } from '../../../lib/domain/merchants/members';
import type { Federation } from '../../../lib/domain/proofs/workload-rule';
import { hasClaims } from '../../../lib/domain/tokens/claims';
import { linksFor } from '../links';
import { permissionLabels } from '../plan';
import type { ConsoleContext } from '../site';
import { changeOf } from './credential-changes';
import { capitalize, Permissions, Time } from './parts';

export const credentialPath = (c: ConsoleContext): string =>
  linksFor(c.var.merchant).credential(c.var.credential.clientId);

export const canChange = (c: ConsoleContext): boolean =>
  isLive(c.var.credential, c.env.site.store.now()) && canManageCredentials(c.var.member.role);

const Workload: FC<Federation> = ({ subject, issuer, claims }) => (
  <div>
    <code>{subject}</code>
    <code class="below">{issuer}</code>
    {Object.entries(claims).map((claim) => (
      <span class="below">
        Required claim: <code>{claim.join('=')}</code>
      </span>
    ))}
  </div>
);

interface Fact {
  label: string;
  /** Nothing, while it is as by default. */
  show: (credential: ListedCredential, c: ConsoleContext) => Child;
  byDefault?: string;
}

const FACTS: Record<Aspect, Fact> = {
  name: { label: 'Name', show: ({ name }) => <bdi>{name}</bdi> },
  expiresAt: { label: 'Expires', show: ({ expiresAt }) => <Time at={expiresAt} /> },
  permissions: {
    label: 'Permissions',
    show: (credential, c) =>
      credential.permissions.length > 0 ? <Permissions names={permissionLabels(c, credential)} /> : 'None',
  },
  proofs: { label: 'Public keys', show: ({ publicKeys }) => publicKeys.length },
  allowedIps: {
    label: 'Only from',
    show: ({ allowedIps }) => allowedIps.length > 0 && <Permissions names={allowedIps} />,
    byDefault: 'Any address',
  },
  federation: { label: 'Workload', show: ({ federation }) => federation && <Workload {...federation} /> },
  assertions: {
    label: 'Assertions',
    show: ({ assertions }) => assertions !== 'strict' && capitalize(assertions),
    byDefault: 'Strict',
  },
  requireDpop: {
    label: 'Bound tokens',
    show: ({ requireDpop }, c) =>
      requireDpop &&
      (c.env.site.settings.dpop ? 'Required (DPoP)' : 'Required, but no longer offered, so no token is issued'),
    byDefault: 'Not required',
  },
  claims: {
    label: 'Extra claims',
    show({ merchantClaims, claims }) {
      const all = { ...merchantClaims, ...claims };
      return hasClaims(all) && <code>{JSON.stringify(all)}</code>;
    },
  },
  tokenLifetimeSeconds: {
    label: 'Tokens last',
    show: ({ tokenLifetimeSeconds: seconds }) => seconds && `${seconds.toLocaleString('en')} seconds`,
  },
  apis: { label: 'Only for', show: ({ apis }) => apis && <Permissions names={Object.keys(apis)} /> },
};

export const isSet = (c: ConsoleContext, aspect: Aspect): boolean => Boolean(FACTS[aspect].show(c.var.credential, c));

export function factOf(c: ConsoleContext, aspect: Aspect): [string, Child] {
  const { label, show, byDefault = 'None' } = FACTS[aspect];
  return [label, show(c.var.credential, c) || <span class="muted">{byDefault}</span>];
}

/** The fact, with a link to the page that changes it if this person may. */
export function changeableFact(c: ConsoleContext, aspect: Aspect): [string, Child] {
  const [label, value] = factOf(c, aspect);
  const change = canChange(c) ? changeOf(aspect) : undefined;
  return [
    label,
    <div class="actions">
      {value}
      {change && <a href={credentialPath(c) + change.path}>{change.title}</a>}
    </div>,
  ];
}
