package tokenwell;

import java.time.Duration;

/** Why there is no token. It never holds the secret. */
public final class TokenException extends RuntimeException {
  private final int status;
  private final String code;
  private final Duration retryAfter;

  TokenException(String message, int status, String code, Duration retryAfter) {
    super(message);
    this.status = status;
    this.code = code;
    this.retryAfter = retryAfter;
  }

  /** Leaves the thread's interrupt flag set. */
  static TokenException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    var error = new TokenException("The wait for a token was interrupted.", 0, "", Duration.ZERO);
    error.initCause(cause);
    return error;
  }

  /** The token endpoint's status, or 0 if no answer came. */
  public int status() {
    return status;
  }

  /** The service's own code, such as {@code InvalidClientSecret}. It is empty if there was none. */
  public String code() {
    return code;
  }

  public Duration retryAfter() {
    return retryAfter;
  }

  boolean mayPass() {
    return status == 0 || status == 429 || status >= 500;
  }
}
