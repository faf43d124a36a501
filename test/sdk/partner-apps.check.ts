/** Other people's OAuth clients play a partner app, from the merchant's consent to the tokens after it. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as oidc from 'openid-client';
import { giveConsent } from '../support/consent';
import { call } from '../support/http';
import { succeed, useDev, withProps } from '../support/processes';
import { describeIf, scratch } from '../support/tools';
import { BUILD_TIME } from './journey';

// Nothing listens here. The test hands the redirect to the partner.
const REDIRECT_URI = 'http://127.0.0.1/callback';
const dev = useDev({ cwd: withProps({ partnerApps: true }) });

/**
 * A partner's `begin` gives the `url` for the merchant, with its `state` and `verifier`. Its `finish` gets those and the `callback`,
 * and gives the `installation` and two `tokens`: the code's, and one by client_credentials.
 */
async function expectInstall(name, { begin, finish }) {
  const flags = ['--redirect-uri', REDIRECT_URI, '--permission', 'orders:read', '--permission', 'orders:write'];
  const { client_id: id, client_secret: secret } = await dev.json('apps', 'create', '--name', name, ...flags);
  const app = { id, secret, issuer: dev.url, redirect: REDIRECT_URI, scope: 'orders:read' };

  const begun = await begin(app);
  const callback = (await giveConsent(begun.url)).href;
  const { installation, tokens } = await finish({ ...app, ...begun, callback });

  expect(new Set(tokens).size).toBe(2);
  for (const token of tokens) {
    expect(await call(`${dev.url}/whoami`, { headers: { authorization: `Bearer ${token}` } })).toMatchObject({
      status: 200,
      body: { client_id: installation, target_id: 'demo', permissions: ['orders:read'] },
    });
  }
}

/** A program that reads JSON and prints JSON. It finishes if its input has a callback, and otherwise begins. */
function partnerIn(command, ...args) {
  const step = async (given) => JSON.parse(await succeed(command, args, { input: JSON.stringify(given) }));
  return { begin: step, finish: step };
}

test('openid-client', () => {
  const discover = ({ issuer, id, secret }) =>
    oidc.discovery(new URL(issuer), id, secret, undefined, { algorithm: 'oauth2', execute: [oidc.allowInsecureRequests] });

  return expectInstall('openid-client', {
    async begin(app) {
      const [state, verifier] = [oidc.randomState(), oidc.randomPKCECodeVerifier()];
      const url = oidc.buildAuthorizationUrl(await discover(app), {
        redirect_uri: app.redirect,
        scope: app.scope,
        state,
        code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
      });
      return { url: url.href, state, verifier };
    },
    async finish({ callback, state, verifier, ...app }) {
      const server = await discover(app);
      const checks = { expectedState: state, pkceCodeVerifier: verifier };
      const first = await oidc.authorizationCodeGrant(server, new URL(callback), checks);
      const later = await oidc.clientCredentialsGrant(server, { installation_id: first.installation_id });
      return { installation: first.installation_id, tokens: [first.access_token, later.access_token] };
    },
  });
});

const AUTHLIB = `
import json, sys
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session

given = json.load(sys.stdin)
session = OAuth2Session(
    given["id"], given["secret"], scope=given["scope"], redirect_uri=given["redirect"], code_challenge_method="S256"
)
if "callback" in given:
    endpoint = given["issuer"] + "/token"
    first = session.fetch_token(
        endpoint, authorization_response=given["callback"], state=given["state"], code_verifier=given["verifier"]
    )
    later = session.fetch_token(endpoint, grant_type="client_credentials", installation_id=first["installation_id"])
    print(json.dumps({"installation": first["installation_id"], "tokens": [first["access_token"], later["access_token"]]}))
else:
    verifier = generate_token(48)
    url, state = session.create_authorization_url(given["issuer"] + "/authorize", code_verifier=verifier)
    print(json.dumps({"url": url, "state": state, "verifier": verifier}))`;

describeIf(process.env.TEST_AUTHLIB)('in Python', () => {
  test('Authlib', () => expectInstall('Authlib', partnerIn(process.env.TEST_AUTHLIB, '-c', AUTHLIB)));
});

const X_OAUTH2 = `
package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"net/url"
	"os"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func main() {
	var given struct{ ID, Secret, Issuer, Redirect, Scope, Verifier, Callback string }
	must(0, json.NewDecoder(os.Stdin).Decode(&given))
	ctx, output := context.Background(), json.NewEncoder(os.Stdout)
	endpoint := oauth2.Endpoint{AuthURL: given.Issuer + "/authorize", TokenURL: given.Issuer + "/token"}
	config := oauth2.Config{
		ClientID: given.ID, ClientSecret: given.Secret, Endpoint: endpoint, RedirectURL: given.Redirect, Scopes: []string{given.Scope},
	}
	if given.Callback == "" {
		state, verifier := rand.Text(), oauth2.GenerateVerifier()
		address := config.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier))
		must(0, output.Encode(map[string]string{"url": address, "state": state, "verifier": verifier}))
		return
	}
	code := must(url.Parse(given.Callback)).Query().Get("code")
	first := must(config.Exchange(ctx, code, oauth2.VerifierOption(given.Verifier)))
	installation := first.Extra("installation_id").(string)
	renewal := clientcredentials.Config{
		ClientID: given.ID, ClientSecret: given.Secret, TokenURL: endpoint.TokenURL,
		EndpointParams: url.Values{"installation_id": {installation}},
	}
	later := must(renewal.Token(ctx))
	must(0, output.Encode(map[string]any{"installation": installation, "tokens": []string{first.AccessToken, later.AccessToken}}))
}`;

test("Go's x/oauth2", async () => {
  const [source, program] = ['main.go', 'partner'].map((name) => join(scratch(), name));
  writeFileSync(source, X_OAUTH2);
  // The library's module pins the version of x/oauth2.
  await succeed('go', ['build', '-o', program, source], { cwd: 'sdk/go' });
  await expectInstall('x/oauth2', partnerIn(program));
}, BUILD_TIME);
