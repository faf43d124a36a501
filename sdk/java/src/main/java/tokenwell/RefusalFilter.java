package tokenwell;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import org.springframework.http.HttpHeaders;

/**
 * Stands before every filter chain, and is the one place where the library reads a request. It
 * gives a {@link VerificationException} its status, where Spring would answer a 500.
 */
final class RefusalFilter extends HttpFilter {
  @Override
  protected void doFilter(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    // Spring reads the first, and a proxy may have judged another.
    if (Collections.list(request.getHeaders(HttpHeaders.AUTHORIZATION)).size() > 1) {
      refuse(response, VerificationException.malformed());
      return;
    }
    try {
      chain.doFilter(request, response);
    } catch (ServletException | RuntimeException error) {
      Throwable cause = error;
      while (cause != null && !(cause instanceof VerificationException)) {
        cause = cause.getCause();
      }
      if (cause == null || response.isCommitted()) {
        throw error;
      }
      refuse(response, (VerificationException) cause);
    }
  }

  private static void refuse(HttpServletResponse response, VerificationException refusal) {
    response.resetBuffer();
    response.setStatus(refusal.status());
    if (refusal.status() != 503) {
      String error = refusal.status() == 401 ? "invalid_token" : "insufficient_scope";
      response.setHeader(HttpHeaders.WWW_AUTHENTICATE, "Bearer error=\"" + error + "\"");
    }
  }
}
