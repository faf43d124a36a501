/**
 * Who may call each route of the console and the management API. Everyone who is not named must be refused.
 * A row is `[those who may, what to send]`.
 */
import { keyPair } from '../support/assertions';

const OWNERS = ['owner'];
const MANAGERS = [...OWNERS, 'admin', 'admin by link'];
const MEMBERS = [...MANAGERS, 'viewer', 'viewer by link'];
export const SIGNED_IN = [...MEMBERS, "another merchant's owner", "another merchant's admin by link"];
export const ANYONE = 'anyone';

const SHOP = '/console/merchants/:targetId';
const LIST = `${SHOP}/settings/api-credentials`;
const OWN = `${LIST}/:clientId`;
const PEOPLE = `${SHOP}/settings/members`;
const APPS_PAGE = `${SHOP}/settings/apps`;
const MERCHANT = '/admin/v1/merchants/:target_id';
const CREDENTIAL = `${MERCHANT}/credentials/:client_id`;

export const MEMBER_EMAIL = 'someone@example.com';

export const ACCESS = {
  'GET /console/assets/console.css': [ANYONE],
  'GET /console/assets/console.js': [ANYONE],
  'GET /console/sign-in': [ANYONE],
  'GET /console/signed-out': [ANYONE],
  // These two are how one signs in. Being signed in already is no way through them.
  'GET /console/callback': [[]],
  'GET /console/link': [[]],
  // A lapsed sign-in must still reach the provider's sign-out.
  'POST /console/sign-out': [ANYONE],
  'GET /console': [SIGNED_IN],
  'GET /console/merchants': [SIGNED_IN],
  'GET /authorize': [SIGNED_IN],

  [`GET ${SHOP}`]: [MEMBERS],
  [`GET ${SHOP}/settings`]: [MEMBERS],
  [`GET ${SHOP}/settings/activity`]: [MEMBERS],
  [`GET ${SHOP}/settings/activity/csv`]: [MEMBERS],
  [`GET ${LIST}`]: [MEMBERS],
  [`GET ${LIST}/new`]: [MANAGERS],
  [`POST ${LIST}/new`]: [MANAGERS, { formId: 'abcdefghijkl', name: 'New', access: 'full' }],
  [`GET ${OWN}`]: [MEMBERS],
  [`GET ${OWN}/rename`]: [MANAGERS],
  [`GET ${OWN}/expiry`]: [MANAGERS],
  [`GET ${OWN}/end-overlap`]: [MANAGERS],
  [`GET ${OWN}/security/add-key`]: [MANAGERS],
  [`GET ${OWN}/security/remove-key`]: [MANAGERS],
  [`GET ${OWN}/security/assertions`]: [MANAGERS],
  [`GET ${OWN}/security/workload`]: [MANAGERS],
  [`GET ${OWN}/security/addresses`]: [MANAGERS],
  [`POST ${OWN}/rename`]: [MANAGERS, { name: 'New' }],
  [`POST ${OWN}/expiry`]: [MANAGERS, { expiry: '30d' }],
  [`GET ${OWN}/permissions`]: [MANAGERS],
  [`POST ${OWN}/permissions`]: [MANAGERS, { permission: 'orders:read' }],
  [`GET ${OWN}/rotate`]: [MANAGERS],
  [`POST ${OWN}/rotate`]: [MANAGERS, ({ seen }) => ({ overlap: '0', seen })],
  [`POST ${OWN}/end-overlap`]: [MANAGERS, ({ seen }) => ({ seen })],
  [`GET ${OWN}/revoke`]: [MANAGERS],
  [`POST ${OWN}/revoke`]: [MANAGERS],
  [`GET ${OWN}/security`]: [MANAGERS],
  [`POST ${OWN}/security/add-key`]: [MANAGERS, { public_keys: keyPair().pem }],
  [`POST ${OWN}/security/remove-key`]: [MANAGERS, ({ thumbprint }) => ({ thumbprint })],
  [`POST ${OWN}/security/assertions`]: [MANAGERS, { assertions: 'compatible' }],
  [`POST ${OWN}/security/workload`]: [
    MANAGERS,
    { 'federation.issuer': 'https://ci.example.com', 'federation.subject': 'job' },
  ],
  [`POST ${OWN}/security/addresses`]: [MANAGERS, { allowed_ips: '203.0.113.7' }],
  [`GET ${OWN}/security/bound-tokens`]: [MANAGERS],
  [`POST ${OWN}/security/bound-tokens`]: [MANAGERS, { require_dpop: 'yes' }],
  [`GET ${APPS_PAGE}`]: [MEMBERS],
  [`POST ${APPS_PAGE}/install`]: [MANAGERS, ({ request }) => ({ request, agreed: 'orders:read' })],
  [`GET ${APPS_PAGE}/:clientId/uninstall`]: [MANAGERS],
  [`POST ${APPS_PAGE}/:clientId/uninstall`]: [MANAGERS],
  [`GET ${PEOPLE}`]: [MEMBERS],
  [`POST ${PEOPLE}/invite`]: [OWNERS, { email: 'new@example.com', role: 'owner' }],
  [`POST ${PEOPLE}/role`]: [OWNERS, { email: MEMBER_EMAIL, role: 'owner' }],
  [`GET ${PEOPLE}/own-role`]: [OWNERS],
  [`GET ${PEOPLE}/leave`]: [['owner', 'admin', 'viewer']],
  [`POST ${PEOPLE}/leave`]: [['owner', 'admin', 'viewer']],
  [`POST ${PEOPLE}/remove`]: [OWNERS, { email: MEMBER_EMAIL }],

  'GET /admin/v1/openapi.json': [ANYONE],
  'GET /admin/v1/audit': [['audit:read']],
  'POST /admin/v1/leaks': [['credentials:write'], { secrets: ['unknown'] }],
  'GET /admin/v1/apps': [['apps:read']],
  'POST /admin/v1/apps': [['apps:write'], { name: 'New', full_access: true, redirect_uris: ['https://a.example/'] }],
  'GET /admin/v1/apps/:app_id': [['apps:read']],
  'GET /admin/v1/apps/:app_id/installations': [['apps:read']],
  'PATCH /admin/v1/apps/:app_id': [['apps:write'], { suspended: true }],
  'POST /admin/v1/apps/:app_id/rotate': [['apps:write']],
  'POST /admin/v1/apps/:app_id/end-overlap': [['apps:write']],
  'POST /admin/v1/apps/:app_id/revoke': [['apps:write']],
  'GET /admin/v1/credentials/:client_id': [['credentials:read']],
  'GET /admin/v1/merchants': [['merchants:read']],
  'POST /admin/v1/merchants': [['merchants:write'], { name: 'New' }],
  [`GET ${MERCHANT}`]: [['merchants:read']],
  [`PATCH ${MERCHANT}`]: [['merchants:write'], { name: 'New' }],
  [`DELETE ${MERCHANT}`]: [['merchants:write']],
  [`GET ${MERCHANT}/audit`]: [['audit:read']],
  [`GET ${MERCHANT}/credentials`]: [['credentials:read']],
  [`POST ${MERCHANT}/credentials`]: [['credentials:write'], { name: 'New', full_access: true }],
  [`GET ${CREDENTIAL}`]: [['credentials:read']],
  [`PATCH ${CREDENTIAL}`]: [['credentials:write'], { name: 'New' }],
  [`POST ${CREDENTIAL}/rotate`]: [['credentials:write']],
  [`POST ${CREDENTIAL}/end-overlap`]: [['credentials:write']],
  [`POST ${CREDENTIAL}/revoke`]: [['credentials:write']],
  [`GET ${MERCHANT}/members`]: [['members:read']],
  [`POST ${MERCHANT}/members`]: [['members:write'], { email: 'new@example.com', role: 'owner' }],
  [`PATCH ${MERCHANT}/members/:email`]: [['members:write'], { role: 'owner' }],
  [`DELETE ${MERCHANT}/members/:email`]: [['members:write']],
  [`POST ${MERCHANT}/console-links`]: [
    ['console-links:write'],
    { user: { id: '1', email: 'a@example.com' }, role: 'admin' },
  ],
};
