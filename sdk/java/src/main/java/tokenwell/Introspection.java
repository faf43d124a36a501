package tokenwell;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Collectors;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.util.Assert;

/** Asks the service whether a token that has passed every other check still stands (RFC 7662). */
final class Introspection {
  private static final int MAX_TOKENS = 10_000;
  private static final Duration MAX_DELAY = Duration.ofSeconds(900);

  /**
   * @param serial which request it was. A clock cannot order a request and a call of one instant.
   * @param scope null if the token is revoked
   */
  private record Answer(
      long serial, Instant askedAt, String scope, Object plan, IOException failure) {}

  private static final class Slot {
    /** Fair, so that no call waits for more than the request under way and the next. */
    final ReentrantLock lock = new ReentrantLock(true);

    Answer latest;
  }

  private final Map<String, Slot> slots =
      new LinkedHashMap<>(16, 0.75f, true) {
        @Override
        protected boolean removeEldestEntry(Map.Entry<String, Slot> eldest) {
          return size() > MAX_TOKENS;
        }
      };
  private final AtomicLong requestCount = new AtomicLong();
  private final OutageLog outages = new OutageLog();
  private final URI url;
  private final Credentials credentials;
  private final Duration delay;
  private final ClientHttpRequestFactory requests;
  private final InstantSource clock;

  Introspection(
      String issuer,
      Credentials credentials,
      Duration delay,
      ClientHttpRequestFactory requests,
      InstantSource clock) {
    Assert.isTrue(Http.isSafe(issuer), "introspect needs an issuer with HTTPS, or on loopback.");
    Assert.isTrue(
        delay != null && !delay.isNegative() && delay.compareTo(MAX_DELAY) <= 0,
        "The delay of introspect must be from 0 to 900 seconds.");
    url = URI.create(issuer + "/introspect");
    this.credentials = credentials;
    this.delay = delay;
    this.requests = requests;
    this.clock = clock;
  }

  /** The claims with only the permissions that still stand, and with the plan as it is now. */
  Map<String, Object> standing(String token, List<String> permissions, Map<String, Object> claims) {
    Answer answer = recentAnswer(token);
    if (answer.failure != null) {
      throw unavailable(answer.failure);
    }
    if (answer.scope == null) {
      throw new VerificationException(
          "token_revoked", "The token has been revoked. Request a new one.");
    }
    List<String> granted = List.of(answer.scope.split(" "));
    Map<String, Object> standing = new HashMap<>(claims);
    standing.put(
        "scope", permissions.stream().filter(granted::contains).collect(Collectors.joining(" ")));
    if (answer.plan instanceof String plan) {
      standing.put("plan", plan);
    }
    return standing;
  }

  /** A request that began before the call, by the delay or more, may have missed a revocation. */
  private Answer recentAnswer(String token) {
    long earlierRequests = requestCount.get();
    Instant calledAt = clock.instant();
    Slot slot;
    synchronized (slots) {
      // An ES256 token has two good signatures, which must not cost a request each.
      slot =
          slots.computeIfAbsent(
              token.substring(0, token.lastIndexOf('.')), signedPart -> new Slot());
    }
    try {
      slot.lock.lockInterruptibly();
    } catch (InterruptedException interruption) {
      Thread.currentThread().interrupt();
      throw unavailable(interruption);
    }
    try {
      Answer latest = slot.latest;
      boolean isRecent =
          latest != null
              && (latest.serial > earlierRequests
                  || (latest.failure == null && Http.isWithin(latest.askedAt, calledAt, delay)));
      if (!isRecent) {
        slot.latest = ask(token);
      }
      return slot.latest;
    } finally {
      slot.lock.unlock();
    }
  }

  private Answer ask(String token) {
    long serial = requestCount.incrementAndGet();
    Instant askedAt = clock.instant();
    var form =
        Map.of(
            "client_id",
            credentials.clientId(),
            "client_secret",
            credentials.clientSecret(),
            "token",
            token);
    try {
      Http.Answer answer = Http.send(requests, url, form, TokenwellVerifier.TIMEOUT);
      if (answer.status() != 200) {
        throw new IOException(url + " answered " + answer.status() + ".");
      }
      Map<String, Object> said = answer.json();
      if (Boolean.FALSE.equals(said.get("active"))) {
        return new Answer(serial, askedAt, null, null, null);
      }
      if (Boolean.TRUE.equals(said.get("active")) && said.get("scope") instanceof String scope) {
        return new Answer(serial, askedAt, scope, said.get("plan"), null);
      }
      throw new IOException(url + " sent no answer about the token.");
    } catch (IOException error) {
      outages.note(clock.instant(), "Introspection failed.", error);
      return new Answer(serial, askedAt, null, null, error);
    }
  }

  private static VerificationException unavailable(Exception cause) {
    return new VerificationException(
        "introspection_unavailable",
        "The issuer could not say whether the token is revoked. Try again.",
        cause);
  }
}
