import { contrast } from '../primitives/colour';
import { object, text, type Validator } from '../primitives/validators';

/** The platform's own look in the console. */
export interface Branding {
  /** An HTTPS URL, or a base64 `data:` URL of a PNG, JPEG, WebP or SVG of up to 32 KiB. */
  readonly logoUrl?: string;
  /** As `#rrggbb`. It must have a contrast of 4.5 with white. A lighter shade is made for dark mode. */
  readonly accentColor?: string;
  /** The API's documentation, as an HTTPS URL. */
  readonly docsUrl?: string;
  /** An HTTPS or `mailto:` URL. */
  readonly supportUrl?: string;
  /** Your page that opens the console by a link, as an HTTPS URL. People are led there when a link or its visit has ended. */
  readonly signInUrl?: string;
  /** A label such as `Sandbox`, of up to 20 characters. It is on every page, in each title and in the credentials file's name. */
  readonly environment?: string;
}

/** WCAG AA, for text. */
export const MIN_CONTRAST = 4.5;

/** The host is plain, because a logo's goes into the Content-Security-Policy header. */
const HTTPS = /https:\/\/[A-Za-z0-9][A-Za-z0-9.-]{0,252}(:\d{1,4})?([/?#][!-~]{0,1000})?/.source;
const IMAGE = /data:image\/(png|jpeg|webp|svg\+xml);base64,[A-Za-z0-9+/=]{1,43692}/.source;

const accentColor: Validator = (value) => {
  if (typeof value !== 'string' || !/^#[0-9a-f]{6}$/i.test(value)) {
    return 'must be a colour such as #3b46c4';
  }
  const ratio = contrast(value, '#ffffff');
  if (ratio >= MIN_CONTRAST) {
    return undefined;
  }
  return `has a contrast of ${Math.floor(ratio * 10) / 10} with white, and text needs ${MIN_CONTRAST}. Choose a darker shade`;
};

const httpsUrl = text(new RegExp(`^${HTTPS}$`), 'an HTTPS URL');

export const brandingProblem = object({
  logoUrl: text(new RegExp(`^(${HTTPS}|${IMAGE})$`), 'an HTTPS URL, or a base64 data: URL of an image of up to 32 KiB'),
  accentColor,
  docsUrl: httpsUrl,
  environment: text(
    /^[\p{L}\p{N}][\p{L}\p{M}\p{N} -]{0,19}$/u,
    '1 to 20 letters, digits, spaces and hyphens, and start with a letter or digit',
  ),
  signInUrl: httpsUrl,
  supportUrl: text(new RegExp(`^(${HTTPS}|mailto:[!-~]{3,255})$`), 'an HTTPS or mailto: URL'),
});
