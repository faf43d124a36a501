package tokenwell;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.IOException;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import org.springframework.http.HttpHeaders;

/**
 * A request whose proof we have taken. Spring sees a bearer token, so its own DPoP support never
 * judges one, and every chain that takes bearer tokens works unchanged.
 */
final class ProvenRequest extends HttpServletRequestWrapper {
  /** Spring gives a decoder the token alone. */
  private static final ThreadLocal<ProvenRequest> CURRENT = new ThreadLocal<>();

  private final String token;
  private final Map<String, Object> claims;

  ProvenRequest(HttpServletRequest request, String token, Map<String, Object> claims) {
    super(request);
    this.token = token;
    this.claims = claims;
  }

  /** Null unless this thread is serving a request that proved this very token. */
  static Map<String, Object> claimsOf(String token) {
    ProvenRequest request = CURRENT.get();
    return request != null && request.token.equals(token) ? request.claims : null;
  }

  void passTo(FilterChain chain, ServletResponse response) throws IOException, ServletException {
    CURRENT.set(this);
    try {
      chain.doFilter(this, response);
    } finally {
      CURRENT.remove();
    }
  }

  @Override
  public String getHeader(String name) {
    return HttpHeaders.AUTHORIZATION.equalsIgnoreCase(name)
        ? "Bearer " + token
        : super.getHeader(name);
  }

  @Override
  public Enumeration<String> getHeaders(String name) {
    return HttpHeaders.AUTHORIZATION.equalsIgnoreCase(name)
        ? Collections.enumeration(List.of(getHeader(name)))
        : super.getHeaders(name);
  }
}
