import { MIN_CONTRAST, type Branding } from '../../lib/deployment/branding';
import { contrast, mix } from '../../lib/primitives/colour';

const [WHITE, DARK_SURFACE] = ['#ffffff', '#1a1e26'];

/** Moves the colour toward `toward` until text of that colour can be read on the background. */
function readableOn(background: string, colour: string, toward: string): string {
  const shades = Array.from({ length: 50 }, (_, step) => mix(colour, toward, step / 50));
  return shades.find((shade) => contrast(shade, background) >= MIN_CONTRAST) ?? toward;
}

/** Overrides for theme.css. The accent must be readable on the page and on its own tint. */
export function accentStyle({ accentColor }: Branding): string {
  if (!accentColor) {
    return '';
  }
  const [soft, darkSoft] = [mix(accentColor, WHITE, 0.9), mix(accentColor, DARK_SURFACE, 0.8)];
  const light = readableOn('#f6f7f9', readableOn(soft, accentColor, '#000000'), '#000000');
  const dark = readableOn(DARK_SURFACE, readableOn(darkSoft, accentColor, WHITE), WHITE);
  return `:root{--accent:${light};--accent-soft:${soft}}@media (prefers-color-scheme:dark){:root{--accent:${dark};--accent-soft:${darkSoft}}}`;
}

/**
 * A browser holds every redirect after a form to `form-action`, a partner's own too. No list can name those, so the
 * consent page goes without.
 */
export function contentSecurityPolicy({ logoUrl }: Branding, formLeavesSite = false): string {
  const formAction = formLeavesSite ? '' : " form-action 'self';";
  const logoHost = logoUrl?.startsWith('https:') ? ` ${new URL(logoUrl).origin}` : '';
  return `default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:${logoHost};${formAction} base-uri 'none'; frame-ancestors 'none'`;
}
