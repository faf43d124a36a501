package tokenwell;

import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKMatcher;
import com.nimbusds.jose.util.JSONObjectUtils;
import java.io.IOException;
import java.net.URI;
import java.text.ParseException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.springframework.http.client.ClientHttpRequestFactory;

/** The issuer's keys, through a rotation and a short outage. Nimbus's own cache takes no clock. */
final class KeyCache {
  private static final Duration FRESH_FOR = Duration.ofMinutes(5);
  private static final Duration USABLE_FOR = FRESH_FOR.plusHours(1);

  /**
   * The least time between fetches. It is short while there are no keys, since every call then
   * fails.
   */
  private static final Duration COOLDOWN = Duration.ofSeconds(10),
      COOLDOWN_WITH_NO_KEYS = Duration.ofSeconds(1);

  private record State(List<JWK> keys, Instant fetchedAt, Instant triedAt, IOException failure) {}

  private final OutageLog outages = new OutageLog();
  private final ClientHttpRequestFactory requests;
  private final ReentrantLock lock = new ReentrantLock();
  private final URI url;
  private final InstantSource clock;
  private volatile State state = new State(List.of(), Instant.EPOCH, Instant.EPOCH, null);

  KeyCache(URI url, ClientHttpRequestFactory requests, InstantSource clock) {
    this.requests = requests;
    this.url = url;
    this.clock = clock;
  }

  JWK find(JWSHeader header) {
    State seen = state;
    Optional<JWK> held = heldIn(seen, header);
    if (held.isPresent() && isWithin(seen.fetchedAt, FRESH_FOR)) {
      return held.get();
    }
    // During an outage, one caller waits for the next try.
    if (held.isPresent() && seen.failure != null && lock.isLocked()) {
      return held.get();
    }
    State latest = refresh();
    return heldIn(latest, header)
        .orElseThrow(
            () ->
                // During an outage an unknown key may well be a good one.
                latest.failure != null
                    ? new VerificationException(
                        "keys_unavailable",
                        "The issuer's keys could not be fetched. Try again.",
                        latest.failure)
                    : new VerificationException(
                        "key_unknown",
                        "The token is signed with a key that the issuer does not publish."));
  }

  private boolean isWithin(Instant then, Duration span) {
    return Http.isWithin(then, clock.instant(), span);
  }

  private Optional<JWK> heldIn(State source, JWSHeader header) {
    return source.keys.stream()
        .filter(JWKMatcher.forJWSHeader(header)::matches)
        .filter(key -> isWithin(source.fetchedAt, USABLE_FOR))
        .findFirst();
  }

  private State refresh() {
    lock.lock();
    try {
      if (!isWithin(
          state.triedAt,
          isWithin(state.fetchedAt, USABLE_FOR) ? COOLDOWN : COOLDOWN_WITH_NO_KEYS)) {
        state = fetch();
      }
      return state;
    } finally {
      lock.unlock();
    }
  }

  private State fetch() {
    Instant startedAt = clock.instant();
    try {
      List<JWK> keys = readKeys(Http.send(requests, url, Map.of(), TokenwellVerifier.TIMEOUT));
      return new State(keys, startedAt, clock.instant(), null);
    } catch (IOException error) {
      outages.note(clock.instant(), "The issuer's keys could not be fetched.", error);
      return new State(state.keys, state.fetchedAt, clock.instant(), error);
    }
  }

  private List<JWK> readKeys(Http.Answer answer) throws IOException {
    if (answer.status() != 200) {
      throw new IOException(url + " answered " + answer.status() + ".");
    }
    try {
      var entries = JSONObjectUtils.getJSONObjectArray(answer.json(), "keys");
      if (entries == null) {
        throw new IOException(url + " sent no keys.");
      }
      return Arrays.stream(entries).flatMap(KeyCache::ifUnderstood).toList();
    } catch (ParseException error) {
      throw new IOException(url + " sent no keys.", error);
    }
  }

  /** RFC 7517 §5: a key that is not understood does not spoil the rest. */
  private static Stream<JWK> ifUnderstood(Map<String, Object> entry) {
    try {
      return Stream.of(JWK.parse(entry));
    } catch (ParseException | RuntimeException error) {
      return Stream.empty();
    }
  }
}
