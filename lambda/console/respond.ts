import type { Hono } from 'hono';
import { html } from 'hono/html';
import type { Child } from 'hono/jsx';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { Refusal } from '../../lib/primitives/errors';
import { STATUS_OF } from '../shared/statuses';
import { leaveNotice, type Notice } from './notices';
import type { ConsoleContext, ConsoleEnv } from './site';

export const render = async (c: ConsoleContext, page: Child, status: ContentfulStatusCode = 200): Promise<Response> =>
  c.html(html`<!doctype html>${page}`, status);

/** Runs a form's action. If the rules refuse it, shows the form again with the reason. */
export async function submit(
  c: ConsoleContext,
  action: () => Promise<Response>,
  formAgain: (problem: Refusal) => Child | Promise<Child>,
): Promise<Response> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }
    c.env.line.outcome = error.kind;
    return render(c, await formAgain(error), STATUS_OF[error.kind]);
  }
}

export const field = (c: ConsoleContext, name: string): string => c.var.form.get(name) ?? '';

/** The fingerprint of what the form showed, for the operation's `assertAsShown`. */
export const shownIn = (c: ConsoleContext): string | undefined => c.var.form.get('shown') ?? undefined;

/** Leads to `path`, which shows `text` once. */
export function done(c: ConsoleContext, path: string, text: string, tone: Notice['tone'] = 'success'): Response {
  leaveNotice(c, path, { text, tone });
  return c.redirect(path, 303);
}

/** A refused form leaves its action in the address bar. Opened, that address leads to the page above it. */
export function pageAboveForm(app: Hono<ConsoleEnv>, c: ConsoleContext): Response | undefined {
  const [matches] = app.router.match('POST', c.req.path);
  const isAction = c.req.method === 'GET' && matches.some(([[, route]]) => route.method === 'POST');
  return isAction ? c.redirect(new URL(c.req.url).pathname.replace(/\/[^/]*$/, '')) : undefined;
}
