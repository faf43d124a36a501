/** The first call of credentials that require bound tokens. A test holds these to examples that are run. */
import { tokenCommand, type ProofKind } from './first-calls';

export const boundHeadersCommand = (file: string, proof: ProofKind, url: string): string =>
  `${tokenCommand(file, proof)} --dpop --url '${url}'`;

export const boundCallCommand = (file: string, proof: ProofKind, url: string): string =>
  `${boundHeadersCommand(file, proof, url)} |\n  curl -sS -H @- '${url}'`;

/** What to install, where the language's tokenwell library makes no proofs. */
export const STOCK_LIBRARIES: Record<string, string> = {
  Python: 'requests-oauth2client',
  Java: 'com.nimbusds:oauth2-oidc-sdk',
};

export const boundFirstCalls = (file: string, url: string): Record<string, string> => ({
  Node: `import { createClient } from 'tokenwell/client';

const client = createClient({ credentialsFile: '${file}', dpop: true });
const response = await client.fetch('${url}');
console.log(await response.text());`,

  Python: `import json
from pathlib import Path

import requests
from requests_oauth2client import OAuth2Client, OAuth2ClientCredentialsAuth

file = json.loads(Path("${file}").read_text(encoding="utf-8"))
client = OAuth2Client(file["token_endpoint"], auth=(file["client_id"], file["client_secret"]))
auth = OAuth2ClientCredentialsAuth(client, dpop=True)
response = requests.get("${url}", auth=auth, timeout=10)
print(response.status_code, response.text)`,

  Java: `package example;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.jose.util.JSONObjectUtils;
import com.nimbusds.oauth2.sdk.ClientCredentialsGrant;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.TokenResponse;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.auth.Secret;
import com.nimbusds.oauth2.sdk.dpop.DefaultDPoPProofFactory;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.id.ClientID;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;

public class FirstCallDpop {
  public static void main(String[] args) throws Exception {
    var file = JSONObjectUtils.parse(Files.readString(Path.of("${file}")));
    var tokenUrl = URI.create((String) file.get("token_endpoint"));
    var client =
        new ClientSecretPost(
            new ClientID((String) file.get("client_id")),
            new Secret((String) file.get("client_secret")));
    var proofs =
        new DefaultDPoPProofFactory(new ECKeyGenerator(Curve.P_256).generate(), JWSAlgorithm.ES256);

    var request =
        new TokenRequest(tokenUrl, client, new ClientCredentialsGrant(), null).toHTTPRequest();
    request.setFollowRedirects(false);
    request.setDPoP(proofs.createDPoPJWT("POST", tokenUrl));
    var answer = request.send();
    if (!answer.indicatesSuccess()) {
      throw new IllegalStateException(answer.getStatusCode() + " " + answer.getBody());
    }
    var token = TokenResponse.parse(answer).toSuccessResponse().getTokens().getAccessToken();

    var url = URI.create("${url}");
    var call = new HTTPRequest(HTTPRequest.Method.GET, url);
    call.setAuthorization(token.toAuthorizationHeader());
    call.setDPoP(proofs.createDPoPJWT("GET", url, token));
    var response = call.send();
    System.out.println(response.getStatusCode() + " " + response.getBody());
  }
}`,
});
