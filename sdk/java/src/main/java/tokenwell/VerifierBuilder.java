package tokenwell;

import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Objects;
import org.springframework.http.client.ClientHttpRequestFactory;

/** The optional settings of a {@link TokenwellVerifier}. */
public final class VerifierBuilder {
  final String issuer;
  final String audience;
  String jwksUrl;
  String tokenType = "at+jwt";
  ClientHttpRequestFactory requests = Http.DEFAULT_REQUESTS;
  InstantSource clock = InstantSource.system();
  Credentials resourceServer;
  Duration delay;
  PublicUrl publicUrl;
  boolean requiresProofs;

  VerifierBuilder(String issuer, String audience) {
    this.issuer = issuer;
    this.audience = audience;
  }

  /** By default the keys are below the issuer. */
  public VerifierBuilder jwksUrl(String url) {
    jwksUrl = url;
    return this;
  }

  public VerifierBuilder tokenType(String type) {
    tokenType = type;
    return this;
  }

  /** For a CA, a proxy or a header of your own. The factory must follow no redirect. */
  public VerifierBuilder requestFactory(ClientHttpRequestFactory factory) {
    requests = Objects.requireNonNull(factory);
    return this;
  }

  /** Refuses revoked tokens, at most {@code delay} late. It takes a resource-server credential. */
  public VerifierBuilder introspect(Path credentialsFile, Duration delay) {
    return introspectWithJson(Credentials.textOf(credentialsFile), delay);
  }

  /** Takes the file's content, as a secret store returns it. */
  public VerifierBuilder introspectWithJson(String credentials, Duration delay) {
    resourceServer = Credentials.ofResourceServer(credentials);
    this.delay = delay;
    return this;
  }

  /** Takes bound tokens with their proofs. The URL is where callers reach this API. */
  public VerifierBuilder dpop(String publicUrl) {
    return dpop(publicUrl, false);
  }

  /** If proofs are required, bearer tokens are refused. */
  public VerifierBuilder dpop(String publicUrl, boolean required) {
    this.publicUrl = new PublicUrl(publicUrl);
    requiresProofs = required;
    return this;
  }

  public TokenwellVerifier build() {
    return new TokenwellVerifier(this);
  }
}
