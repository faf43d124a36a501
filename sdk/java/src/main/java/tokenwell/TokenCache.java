package tokenwell;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;

/** One token for all threads. A renewal has a thread of its own, so any caller can give up. */
final class TokenCache {
  /**
   * Per cent of a token's life: when to renew it, when to stop using it, and how long to rest after
   * a failure.
   */
  private static final int RENEW_AT = 80, USE_UNTIL = 98, REST = 1;

  /** Long enough that a renewal usually ends before a serverless host freezes. */
  private static final long EARLY_WAIT_MILLISECONDS = 250;

  /**
   * An API that refuses a new token too will refuse the next. Renewing at every call would use up
   * the limit.
   */
  private static final Duration BETWEEN_FORCED_RENEWALS = Duration.ofSeconds(10);

  private record Held(String token, Instant askedAt, Duration hundredth, Instant renewAt) {}

  private record Renewal(CompletableFuture<String> token, boolean isEarly) {}

  private final TokenRequester requester;
  private final InstantSource clock;
  private final Retries.Sleeper sleeper;
  private Held held;
  private Renewal renewal;
  private TokenException failure;
  private Instant failedAt;
  private String restingToken;
  private Instant restingSince;

  TokenCache(TokenRequester requester, InstantSource clock, Retries.Sleeper sleeper) {
    this.requester = requester;
    this.clock = clock;
    this.sleeper = sleeper;
  }

  String get() {
    String usable;
    Renewal early = null;
    synchronized (this) {
      usable = usableToken();
      if (usable != null && renewal == null && !clock.instant().isBefore(held.renewAt)) {
        early = start(true);
      }
    }
    if (usable == null) {
      return awaitOtherThan(null);
    }
    return early == null ? usable : awaitBriefly(early, usable);
  }

  /** The token to try after an API has refused this one, if any is worth a try. */
  Optional<String> replace(String refused) {
    if (isResting(refused)) {
      return Optional.empty();
    }
    try {
      return Optional.of(awaitOtherThan(refused));
    } catch (TokenException error) {
      if (!Thread.currentThread().isInterrupted()) {
        rest(refused);
      }
      throw error;
    }
  }

  /** For a while, refusals of this token cause no renewal. */
  synchronized void rest(String token) {
    if (held.token.equals(token)) {
      restingToken = token;
      restingSince = clock.instant();
    }
  }

  private synchronized boolean isResting(String token) {
    return token.equals(restingToken)
        && token.equals(held.token)
        && Http.isWithin(restingSince, clock.instant(), BETWEEN_FORCED_RENEWALS);
  }

  private String usableToken() {
    return held != null
            && Http.isWithin(held.askedAt, clock.instant(), held.hundredth.multipliedBy(USE_UNTIL))
        ? held.token
        : null;
  }

  private static String awaitBriefly(Renewal early, String usable) {
    try {
      return early.token.get(EARLY_WAIT_MILLISECONDS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException interruption) {
      Thread.currentThread().interrupt();
      return usable;
    } catch (ExecutionException | TimeoutException error) {
      return usable;
    }
  }

  private String awaitOtherThan(String refused) {
    Renewal shared;
    synchronized (this) {
      String usable = usableToken();
      if (usable != null && !usable.equals(refused)) {
        return usable;
      }
      if (renewal == null
          && failure != null
          && Http.isWithin(failedAt, clock.instant(), failure.retryAfter())) {
        throw failure;
      }
      shared = renewal == null ? start(false) : renewal;
    }
    try {
      return shared.token.get();
    } catch (InterruptedException interruption) {
      throw TokenException.interrupted(interruption);
    } catch (ExecutionException error) {
      if (!(error.getCause() instanceof TokenException cause)) {
        throw new IllegalStateException(error.getCause());
      }
      // An early renewal is one try, and this call is owed the retries.
      if (shared.isEarly && cause.mayPass()) {
        return awaitOtherThan(refused);
      }
      throw cause;
    }
  }

  private Renewal start(boolean isEarly) {
    renewal =
        new Renewal(CompletableFuture.supplyAsync(() -> renew(isEarly), Http.THREADS), isEarly);
    return renewal;
  }

  private String renew(boolean isEarly) {
    try {
      return isEarly ? ask(() -> Retries.ONE_TRY) : new Retries(clock, sleeper).run(this::ask);
    } catch (TokenException error) {
      noteFailure(error, isEarly);
      throw error;
    } finally {
      synchronized (this) {
        renewal = null;
      }
    }
  }

  private synchronized void noteFailure(TokenException error, boolean isEarly) {
    if (!isEarly) {
      failure = error;
      failedAt = clock.instant();
      return;
    }
    Instant next = clock.instant().plus(held.hundredth.multipliedBy(REST)).plus(error.retryAfter());
    held = new Held(held.token, held.askedAt, held.hundredth, next);
  }

  private String ask(Supplier<Duration> timeout) {
    Instant askedAt = clock.instant();
    TokenRequester.Grant grant = requester.request(timeout);
    Duration hundredth = grant.life().dividedBy(100);
    synchronized (this) {
      held =
          new Held(
              grant.token(), askedAt, hundredth, askedAt.plus(hundredth.multipliedBy(RENEW_AT)));
    }
    return grant.token();
  }
}
