import { Hono, type ErrorHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { routePath } from 'hono/route';
import { describeError } from '../../lib/domain/credentials/redaction';
import { Refusal } from '../../lib/primitives/errors';
import { STATUS_OF } from '../shared/statuses';
import { contentSecurityPolicy } from './branding';
import { member, notFound, OtherMerchant, signedIn } from './guards';
import { linksFor, MERCHANTS, SCRIPT, STYLE } from './links';
import { ErrorPage } from './pages/messages';
import { pageAboveForm, render } from './respond';
import { activityRoutes } from './routes/activity';
import { appRoutes } from './routes/apps';
import { consentRoutes } from './routes/consent';
import { credentialRoutes } from './routes/credential';
import { credentialListRoutes } from './routes/credential-list';
import { homeRoutes } from './routes/home';
import { memberRoutes } from './routes/members';
import { signInRoutes } from './routes/sign-in';
import type { ConsoleEnv } from './site';

const HEADERS = {
  'x-frame-options': 'DENY',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-opener-policy': 'same-origin',
  'strict-transport-security': 'max-age=31536000',
  // One page shows a secret, and the others must not outlive a sign-out.
  'cache-control': 'no-store',
};

const showError: ErrorHandler<ConsoleEnv> = (error, c) => {
  const { line } = c.env;
  if (error instanceof Refusal || error instanceof HTTPException) {
    const status = error instanceof Refusal ? STATUS_OF[error.kind] : error.status;
    line.outcome = error instanceof Refusal ? error.kind : 'refused';
    const title = error instanceof OtherMerchant ? 'Signed in to another merchant' : undefined;
    return render(c, <ErrorPage c={c} status={status} title={title} message={error.message} />, status);
  }
  line.outcome = 'error';
  line.error = describeError(error);
  const message = `The fault is ours. Try again, and if it lasts, quote request ${line.requestId}.`;
  return render(c, <ErrorPage c={c} status={500} message={message} />, 500);
};

export function createApp(): Hono<ConsoleEnv> {
  const app = new Hono<ConsoleEnv>();
  const links = linksFor({ targetId: ':targetId' });

  app.use(async (c, next) => {
    c.env.line.event = `${c.req.method} ${routePath(c, -1)}`;
    await next();
    for (const [name, value] of Object.entries(HEADERS)) {
      c.header(name, value);
    }
    c.header('content-security-policy', contentSecurityPolicy(c.env.site.settings.branding, c.var.formLeavesSite));
    c.header('x-request-id', c.env.line.requestId);
  });
  app.get(STYLE, (c) => c.body(c.env.site.assets.style, 200, { 'content-type': 'text/css; charset=utf-8' }));
  app.get(SCRIPT, (c) => c.body(c.env.site.assets.script, 200, { 'content-type': 'text/javascript; charset=utf-8' }));
  app.route('/', signInRoutes);

  app.use(`${MERCHANTS}/*`, signedIn);
  app.use(`${links.home}/*`, member);
  app.route('/', homeRoutes);
  app.route(links.credentials, credentialListRoutes);
  app.route(links.credential(':clientId'), credentialRoutes);
  app.route('/', consentRoutes);
  app.route('/', appRoutes);
  app.route(links.members, memberRoutes);
  app.route(links.activity, activityRoutes);

  app.notFound((c) => pageAboveForm(app, c) ?? showError(notFound(), c));
  app.onError(showError);
  return app;
}
