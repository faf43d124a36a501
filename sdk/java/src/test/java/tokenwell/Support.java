package tokenwell;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.awaitility.Awaitility;

final class Support {
  static final long START = 1_800_000_000;

  static final class Clock implements InstantSource {
    final AtomicLong milliseconds = new AtomicLong();

    @Override
    public Instant instant() {
      return Instant.ofEpochSecond(START).plusMillis(milliseconds.get());
    }

    void advance(long seconds) {
      milliseconds.addAndGet(seconds * 1000);
    }
  }

  private Support() {}

  static void until(BooleanSupplier condition) {
    Awaitility.await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(10))
        .until(condition::getAsBoolean);
  }

  @SuppressWarnings("unchecked")
  static <T> T cast(Object json) {
    return (T) json;
  }

  /** The distinct results of many threads that do the same. */
  static Set<String> together(Callable<String> work) throws Exception {
    var threads = Executors.newFixedThreadPool(8);
    Set<String> results = new HashSet<>();
    for (var result : threads.invokeAll(Collections.nCopies(32, work))) {
      results.add(result.get());
    }
    threads.shutdown();
    return results;
  }
}
