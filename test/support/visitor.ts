import { discoveryUrl } from '../../lib/local/identity-provider';
import { call } from './http';

const unescape = (text) => text.replaceAll('&quot;', '"').replaceAll('&#39;', "'").replaceAll('&amp;', '&');

/** A browser without the browser: a cookie jar, redirects, and the hidden fields of forms. */
export function visitor(origin) {
  const cookies = new Map();
  const self = {
    cookies,

    async send(target, init = {}) {
      const cookie = [...cookies].map(([name, value]) => `${name}=${value}`).join('; ');
      const url = new URL(target, origin);
      if (url.origin !== origin) {
        throw new Error(`The test would leave ${origin} for ${url.origin}.`);
      }
      const response = await call(url, { ...init, headers: { cookie, ...init.headers } });
      for (const line of response.headers.getSetCookie()) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
        if (value) {
          cookies.set(name, value);
        } else {
          cookies.delete(name);
        }
      }
      return { ...response, url, location: response.headers.get('location') };
    },

    async follow(response, stopAt) {
      for (let hops = 0; hops < 10 && response.location && !stopAt?.test(response.location); hops++) {
        response = await self.send(response.location);
      }
      return response;
    },

    get: async (path) => self.follow(await self.send(path)),

    /** Goes as far as the provider's redirect back, and returns that. */
    async authenticate(email, path = '/console/sign-in') {
      const { url } = await self.get(path);
      return self.follow(
        await self.send(url, { method: 'POST', body: new URLSearchParams({ email }) }),
        /\/console\/callback/,
      );
    },

    async signIn(email, path) {
      // The provider loads at its first request, which on a busy machine takes longer than the console waits.
      await call(discoveryUrl(origin));
      const page = await self.follow(await self.authenticate(email, path));
      self.csrf = hiddenFields(page).csrf;
      // Only a page shown to someone who is signed in has the sign-out form, and so a token.
      if (page.status !== 200 || !self.csrf) {
        throw new Error(`${email} was not signed in: ${page.url.pathname} answered ${page.status}.`);
      }
      return page;
    },

    post(path, fields = {}, headers = {}) {
      const pairs = Object.entries({ csrf: self.csrf, ...fields }).flatMap(([name, value]) =>
        [value ?? []].flat().map((each) => [name, each]),
      );
      return self.send(path, { method: 'POST', body: new URLSearchParams(pairs), headers });
    },

    /** Loads a page and sends one of its forms. */
    submit: async (page, action, fields) => self.post(action, { ...hiddenFields(await self.get(page)), ...fields }),
  };
  return self;
}

/** The names of the cookies of sign-ins that are under way. */
export const signInCookiesOf = ({ cookies }) => [...cookies.keys()].filter((name) => name.includes('sign_in'));

export const hiddenFields = ({ text }) =>
  Object.fromEntries(
    [...text.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map(([, name, value]) => [name, unescape(value)]),
  );

export const downloadOf = ({ text }) =>
  JSON.parse(Buffer.from(/href="data:application\/json;base64,([^"]+)"/.exec(text)[1], 'base64').toString());

export const credentialOf = (file) => ({ clientId: file.client_id, clientSecret: file.client_secret });
