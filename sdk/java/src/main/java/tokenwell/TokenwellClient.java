package tokenwell;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpRequestExecution;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.util.Assert;
import org.springframework.web.client.RestClient;

/** Gets and renews tokens. Make one and keep it: it holds one token for all threads. */
public final class TokenwellClient implements ClientHttpRequestInterceptor {
  static final Log LOG = LogFactory.getLog(TokenwellClient.class);

  private final TokenCache tokens;
  private final TokenRequester requester;
  private final ClientHttpRequestFactory requests;

  private TokenwellClient(
      TokenCache tokens, TokenRequester requester, ClientHttpRequestFactory requests) {
    this.tokens = tokens;
    this.requester = requester;
    this.requests = requests;
  }

  /** The file is read again after a refusal, so a rotation needs no restart. */
  public static Builder fromFile(Path credentialsFile) {
    return new Builder(Credentials.read(credentialsFile), credentialsFile);
  }

  /** Takes the file's content, as a secret store returns it. */
  public static Builder fromJson(String credentials) {
    return new Builder(Credentials.parse(credentials), null);
  }

  /** Throws {@link TokenException}. */
  public String getToken() {
    String token = tokens.get();
    requester.tell();
    return token;
  }

  /** A client with this interceptor. By default it follows no redirect, and waits 30 seconds. */
  public RestClient.Builder restClient() {
    return RestClient.builder().requestFactory(requests).requestInterceptor(this);
  }

  /** Adds the token. If the API refuses it, this renews it and tries once more. */
  @Override
  public ClientHttpResponse intercept(
      HttpRequest request, byte[] body, ClientHttpRequestExecution execution) throws IOException {
    Assert.isTrue(
        Http.isSafe(request.getURI().toString()),
        "The API's URL must use HTTPS. Plain HTTP is for loopback alone.");
    String token = getToken();
    request.getHeaders().setBearerAuth(token);
    var first = new ApiResponse(execution.execute(request, body));
    if (!first.refusesToken()) {
      return first;
    }
    Optional<String> next;
    try {
      next = tokens.replace(token);
    } catch (RuntimeException error) {
      first.close();
      throw error;
    }
    if (next.isEmpty()) {
      return first;
    }
    first.close();
    requester.tell();
    request.getHeaders().setBearerAuth(next.get());
    var second = new ApiResponse(execution.execute(request, body));
    if (second.refusesToken()) {
      tokens.rest(next.get());
    }
    return second;
  }

  public static final class Builder {
    private final Credentials credentials;
    private final Path file;
    private final Map<String, String> parameters = new HashMap<>();
    private ClientHttpRequestFactory requests = Http.DEFAULT_REQUESTS;
    private Consumer<Instant> onExpiring;
    private InstantSource clock = InstantSource.system();
    private Retries.Sleeper sleeper = Thread::sleep;

    private Builder(Credentials credentials, Path file) {
      this.file = file;
      this.credentials = credentials;
      onExpiring =
          expiry ->
              LOG.warn(
                  "The credentials %s, or their secret, stop working at %s."
                      .formatted(credentials.clientId(), expiry));
    }

    /** The installation that a partner app acts as. Make one client for each. */
    public Builder installationId(String id) {
      Assert.hasText(id, "installationId is empty.");
      parameters.put("installation_id", id);
      return this;
    }

    /** Asks for only these. The default is all that the credentials hold. */
    public Builder permissions(String... names) {
      // An empty scope would ask for everything.
      Assert.hasText(String.join("", names), "permissions is empty. Name some, or leave it out.");
      parameters.put("scope", String.join(" ", names));
      return this;
    }

    /** The audience of the API that the token is for (RFC 8707). The default is the main one. */
    public Builder resource(String audience) {
      Assert.hasText(audience, "resource is empty. Name an API, or leave it out.");
      parameters.put("resource", audience);
      return this;
    }

    /** Hears once that the credentials stop working within 14 days. The default logs a warning. */
    public Builder onExpiring(Consumer<Instant> listener) {
      onExpiring = listener;
      return this;
    }

    /** For a CA, a proxy or a header of your own. The factory must follow no redirect. */
    public Builder requestFactory(ClientHttpRequestFactory factory) {
      requests = Objects.requireNonNull(factory);
      return this;
    }

    Builder time(InstantSource clock, Retries.Sleeper sleeper) {
      this.clock = clock;
      this.sleeper = sleeper;
      return this;
    }

    public TokenwellClient build() {
      var requester =
          new TokenRequester(
              credentials, file, Map.copyOf(parameters), requests, clock, onExpiring);
      return new TokenwellClient(new TokenCache(requester, clock, sleeper), requester, requests);
    }
  }
}
