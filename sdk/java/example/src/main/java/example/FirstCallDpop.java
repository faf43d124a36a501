package example;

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
    var file = JSONObjectUtils.parse(Files.readString(Path.of("credentials.json")));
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

    var url = URI.create("https://auth.example.com/whoami");
    var call = new HTTPRequest(HTTPRequest.Method.GET, url);
    call.setAuthorization(token.toAuthorizationHeader());
    call.setDPoP(proofs.createDPoPJWT("GET", url, token));
    var response = call.send();
    System.out.println(response.getStatusCode() + " " + response.getBody());
  }
}
