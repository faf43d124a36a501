package tokenwell;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Supplier;

/** Tries again after a fault that may pass, until the deadline. */
final class Retries {
  interface Sleeper {
    void sleep(long milliseconds) throws InterruptedException;
  }

  static final Duration ONE_TRY = Duration.ofSeconds(5);
  private static final Duration DEADLINE = Duration.ofSeconds(15);

  private final InstantSource clock;
  private final Sleeper sleeper;
  private final Instant startedAt;
  private final long startedAtNanos = System.nanoTime();
  private Duration slept = Duration.ZERO;

  Retries(InstantSource clock, Sleeper sleeper) {
    this.clock = clock;
    this.sleeper = sleeper;
    startedAt = clock.instant();
  }

  <T> T run(Function<Supplier<Duration>, T> attempt) {
    for (long backoff = 200; ; backoff = Math.min(2 * backoff, 5000)) {
      try {
        return attempt.apply(() -> Collections.min(List.of(ONE_TRY, timeLeft())));
      } catch (TokenException error) {
        // Jitter comes on top of Retry-After, or all throttled callers would return at once.
        Duration wait =
            error
                .retryAfter()
                .plusMillis(ThreadLocalRandom.current().nextLong(backoff / 2, backoff));
        if (!error.mayPass() || wait.compareTo(timeLeft()) >= 0) {
          throw error;
        }
        try {
          sleeper.sleep(wait.toMillis());
        } catch (InterruptedException interruption) {
          throw TokenException.interrupted(interruption);
        }
        slept = slept.plus(wait);
      }
    }
  }

  /** The clock may be set back, and the steady timer stands still while a host is frozen. */
  private Duration timeLeft() {
    Duration byClock = Duration.between(startedAt, clock.instant());
    Duration byTimer = Duration.ofNanos(System.nanoTime() - startedAtNanos);
    return DEADLINE.minus(Collections.max(List.of(byClock, byTimer, slept)));
  }
}
