import { PATHS } from '../../../lib/deployment/routes';
import { returnPathOf } from '../../../lib/domain/merchants/return-path';
import { linksFor, MEMBER_SIGN_IN, SIGN_IN } from '../links';
import type { ConsoleContext } from '../site';
import { comesByLink, lastVisit, platformSignInUrl, platformUrl } from '../visits';
import { Layout, type LayoutProps, type Page } from './layout';

const TITLES: Record<number, string> = {
  401: 'Sign in to continue',
  403: 'Not allowed',
  404: 'Page not found',
  500: 'Something went wrong',
};

type MessageProps = { title: string; text: string; href?: string; action?: string };

const Message: Page<MessageProps & Pick<LayoutProps, 'section' | 'refreshTo' | 'children'>> = ({
  c,
  title,
  text,
  href,
  action,
  children,
  ...layout
}) => (
  <Layout c={c} title={title} {...layout}>
    <div class="card message">
      <h1>{title}</h1>
      <p class="muted">{text}</p>
      {href && (
        <a class="button primary" href={href}>
          {action}
        </a>
      )}
      {children}
    </div>
  </Layout>
);

/** Only the platform can make a link. A member at the same computer can still reach the provider. */
export const NeedsLinkPage: Page<{ title: string; cause: string; to?: string }> = ({
  c,
  title,
  cause,
  to = PATHS.console,
}) => {
  const { settings, provider } = c.env.site;
  return (
    <Message
      c={c}
      title={title}
      text={`${cause} Go to ${settings.platformName}, and open the console from there.`}
      href={platformSignInUrl(c, to) ?? platformUrl(c)}
      action={`Back to ${settings.platformName}`}
    >
      {provider && (
        <a href={`${SIGN_IN}?${MEMBER_SIGN_IN}&to=${encodeURIComponent(to)}`}>Sign in as an invited member</a>
      )}
    </Message>
  );
};

/** For someone who comes by links, and is not signed in. */
export const WayInPage: Page<{ cause?: string; to?: string }> = ({ c, cause, to }) =>
  lastVisit(c) ? (
    <NeedsLinkPage c={c} title="Your visit has ended" cause={cause ?? 'A visit lasts up to an hour.'} to={to} />
  ) : (
    <NeedsLinkPage c={c} title="Sign in to continue" cause={cause ?? 'You are not signed in.'} to={to} />
  );

/** A consent form carries the partner's request, which a new sign-in can take up again. */
function requestOfConsentForm(c: ConsoleContext): string | undefined {
  const query = c.req.path.endsWith('/apps/install') && new URLSearchParams(c.env.body.toString()).get('request');
  return query ? returnPathOf(`${PATHS.authorize}?${query}`) : undefined;
}

function signInLink(c: ConsoleContext): string {
  const to = requestOfConsentForm(c);
  return to ? `${SIGN_IN}?to=${encodeURIComponent(to)}` : SIGN_IN;
}

export const ErrorPage: Page<{ status: number; title?: string; message: string }> = ({ c, status, title, message }) =>
  status === 401 && comesByLink(c) ? (
    <WayInPage c={c} cause={message} to={requestOfConsentForm(c)} />
  ) : (
    <Message
      c={c}
      title={title ?? TITLES[status] ?? 'That did not work'}
      text={message}
      href={status === 401 ? signInLink(c) : PATHS.console}
      action={status === 401 ? 'Sign in' : 'Back to the console'}
    />
  );

export const AlreadyGeneratedPage: Page<{ clientId: string }> = ({ c, clientId }) => (
  <Message
    c={c}
    title="Already generated"
    section="credentials"
    text="This form has already made its credentials, and a secret is shown only once. If you did not save it, rotate the secret to get another."
    href={linksFor(c.var.merchant).credential(clientId)}
    action="Open the credentials"
  />
);

export const SigningInPage: Page<{ url: string }> = ({ c, url }) => (
  <Message
    c={c}
    title="Signing in again"
    text="Your sign-in has lapsed."
    href={url}
    action="Continue"
    refreshTo={url}
  />
);

export const SigningOutPage: Page<{ url: string }> = ({ c, url }) => (
  <Message c={c} title="Signing out" text="This takes a moment." href={url} action="Continue" refreshTo={url} />
);

export const SignedOutPage: Page = ({ c }) =>
  comesByLink(c) ? (
    <NeedsLinkPage c={c} title="You are signed out" cause="Want to come back?" />
  ) : (
    <Message c={c} title="You are signed out" text="You can close this tab." href={SIGN_IN} action="Sign in" />
  );
