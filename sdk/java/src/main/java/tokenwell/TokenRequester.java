package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.format.DateTimeFormatter.RFC_1123_DATE_TIME;

import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.springframework.http.client.ClientHttpRequestFactory;

/** Asks the token endpoint, with no retry after a fault. One thread uses it at a time. */
final class TokenRequester {
  record Grant(String token, Duration life) {}

  private static final Duration WARNING_PERIOD = Duration.ofDays(14);
  private static final Pattern FITS_A_HEADER = Pattern.compile("[!-~]+");

  private final Path file;
  private final Map<String, String> parameters;
  private final ClientHttpRequestFactory requests;
  private final InstantSource clock;
  private final Consumer<Instant> onExpiring;
  private final AtomicReference<Instant> untold = new AtomicReference<>();
  private Credentials credentials;
  private Instant told;

  /** The file is null if the credentials came from none. */
  TokenRequester(
      Credentials credentials,
      Path file,
      Map<String, String> parameters,
      ClientHttpRequestFactory requests,
      InstantSource clock,
      Consumer<Instant> onExpiring) {
    this.credentials = credentials;
    this.file = file;
    this.parameters = parameters;
    this.requests = requests;
    this.clock = clock;
    this.onExpiring = onExpiring;
  }

  Grant request(Supplier<Duration> timeout) {
    try {
      return ask(timeout.get());
    } catch (TokenException error) {
      if (error.mayPass() || !tookReplacedFile()) {
        throw error;
      }
      return ask(timeout.get());
    }
  }

  private boolean tookReplacedFile() {
    Credentials before = credentials;
    try {
      // Opening a pipe again would wait for a writer.
      credentials = file != null && Files.isRegularFile(file) ? Credentials.read(file) : before;
    } catch (IllegalArgumentException unusable) {
      // It may be half written. The refusal says more.
      return false;
    }
    return !credentials.equals(before);
  }

  private Grant ask(Duration timeout) {
    Map<String, String> form = new HashMap<>(parameters);
    form.put("grant_type", "client_credentials");
    form.put("client_id", credentials.clientId());
    form.put("client_secret", credentials.clientSecret());
    try {
      return grantIn(Http.send(requests, URI.create(credentials.tokenEndpoint()), form, timeout));
    } catch (IOException error) {
      throw new TokenException(error.getMessage(), 0, "", Duration.ZERO);
    }
  }

  private Grant grantIn(Http.Answer answer) {
    Map<String, Object> said = answer.json();
    if (answer.status() == 200
        && said.get("access_token") instanceof String token
        && FITS_A_HEADER.matcher(token).matches()
        && said.get("expires_in") instanceof Number seconds
        && seconds.intValue() > 0) {
      noteExpiry(answer.headers().getFirst("x-credential-expires-at"));
      return new Grant(token, Duration.ofSeconds(seconds.intValue()));
    }
    String detail =
        answer.status() == 200 ? "It sent no usable token." : redact(said.get("message"));
    throw new TokenException(
        ("The token endpoint answered " + answer.status() + ". " + detail).strip(),
        answer.status(),
        redact(said.get("code")),
        retryAfter(answer.headers().getFirst("retry-after")));
  }

  /** A proxy's error may quote the request. */
  private String redact(Object said) {
    String secret = credentials.clientSecret();
    String text =
        Objects.toString(said, "")
            .replace(secret, "[redacted]")
            .replace(URLEncoder.encode(secret, UTF_8), "[redacted]");
    return "%.500s".formatted(text.replaceAll("\\p{C}", " "));
  }

  /** RFC 9110 §10.2.3: a number of seconds, or a date. */
  private Duration retryAfter(String header) {
    String text = Objects.toString(header, "0");
    try {
      Duration wait =
          text.matches("\\d{1,9}")
              ? Duration.ofSeconds(Long.parseLong(text))
              : Duration.between(clock.instant(), RFC_1123_DATE_TIME.parse(text, Instant::from));
      return wait.isNegative() ? Duration.ZERO : wait;
    } catch (DateTimeException error) {
      return Duration.ZERO;
    }
  }

  private void noteExpiry(String header) {
    if (header == null) {
      return;
    }
    try {
      Instant expiry = Instant.parse(header);
      if (!expiry.equals(told) && !expiry.isAfter(clock.instant().plus(WARNING_PERIOD))) {
        told = expiry;
        untold.set(expiry);
      }
    } catch (DateTimeException error) {
      TokenwellClient.LOG.warn("The expiry of the credentials could not be read.");
    }
  }

  /** Called once the token is stored, since the listener may want it. */
  void tell() {
    Instant expiry = untold.getAndSet(null);
    try {
      if (expiry != null) {
        onExpiring.accept(expiry);
      }
    } catch (RuntimeException error) {
      // The token is good, whatever the listener does.
      TokenwellClient.LOG.warn("onExpiring failed.", error);
    }
  }
}
