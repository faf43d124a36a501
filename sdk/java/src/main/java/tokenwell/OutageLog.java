package tokenwell;

import java.time.Duration;
import java.time.Instant;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/** Tells the cause of an outage in one line, at most once in ten seconds. */
final class OutageLog {
  private static final Log LOG = LogFactory.getLog(TokenwellVerifier.class);
  private static final Duration QUIET_FOR = Duration.ofSeconds(10);

  private Instant toldAt = Instant.EPOCH;

  synchronized void note(Instant now, String what, Exception cause) {
    if (!Http.isWithin(toldAt, now, QUIET_FOR)) {
      toldAt = now;
      LOG.warn(what + " " + cause.getMessage());
    }
  }
}
