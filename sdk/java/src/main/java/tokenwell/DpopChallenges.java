package tokenwell;

import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import org.springframework.http.HttpHeaders;

/** Offers DPoP wherever Spring offers Bearer, in any filter chain (RFC 9449 §7.1 and §7.2). */
final class DpopChallenges extends HttpServletResponseWrapper {
  static final String ALGS = "algs=\"" + ProofSignature.ALGORITHMS + "\"";
  private static final String BEARER = "Bearer";

  private final boolean keepsBearer;

  DpopChallenges(HttpServletResponse response, boolean keepsBearer) {
    super(response);
    this.keepsBearer = keepsBearer;
  }

  @Override
  public void addHeader(String name, String value) {
    if (!HttpHeaders.WWW_AUTHENTICATE.equalsIgnoreCase(name)
        || value == null
        || !value.startsWith(BEARER)) {
      super.addHeader(name, value);
    } else if (keepsBearer) {
      super.addHeader(name, value);
      super.addHeader(name, "DPoP " + ALGS);
    } else {
      String parameters = value.substring(BEARER.length());
      super.addHeader(name, "DPoP" + parameters + (parameters.isBlank() ? " " : ", ") + ALGS);
    }
  }
}
