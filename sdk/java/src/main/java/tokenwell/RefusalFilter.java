package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.util.JSONObjectUtils;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import java.util.Map;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;

/**
 * Stands before every filter chain, and is the one place where the library reads a request. It
 * checks proofs, and gives a {@link VerificationException} its status, where Spring would answer a
 * 500.
 */
final class RefusalFilter extends HttpFilter {
  private final TokenwellVerifier verifier;

  RefusalFilter(TokenwellVerifier verifier) {
    this.verifier = verifier;
  }

  @Override
  protected void doFilter(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    boolean isDpop = false;
    try {
      var sent = Authorization.of(Collections.list(request.getHeaders(HttpHeaders.AUTHORIZATION)));
      // An application that takes no proofs from us may have a chain for another issuer's.
      isDpop = sent.isDpop() && (verifier.takesProofs() || !verifier.isForeign(sent.token()));
      // A later dispatch of the same request must not spend the proof again.
      if (isDpop && request.getDispatcherType() == DispatcherType.REQUEST) {
        prove(request, sent.token()).passTo(chain, new DpopChallenges(response, false));
      } else if (verifier.takesProofs()) {
        chain.doFilter(request, new DpopChallenges(response, !verifier.requiresProofs()));
      } else {
        chain.doFilter(request, response);
      }
    } catch (ServletException | RuntimeException error) {
      Throwable cause = error;
      while (cause != null && !(cause instanceof VerificationException)) {
        cause = cause.getCause();
      }
      if (cause == null || response.isCommitted()) {
        throw error;
      }
      refuse(response, (VerificationException) cause, isDpop);
    }
  }

  private ProvenRequest prove(HttpServletRequest request, String token) {
    var proofs = Collections.list(request.getHeaders("DPoP"));
    var sent = new Proofs.Request(request.getMethod(), request.getRequestURI(), proofs);
    return new ProvenRequest(request, token, verifier.standingClaims(token, sent));
  }

  private static void refuse(
      HttpServletResponse response, VerificationException refusal, boolean isDpop)
      throws IOException {
    boolean answersAsDpop = isDpop || refusal.isAboutProof();
    response.resetBuffer();
    response.setStatus(refusal.status());
    if (refusal.status() != 503) {
      String error = "error=\"" + refusal.oauthError() + "\"";
      response.setHeader(
          HttpHeaders.WWW_AUTHENTICATE,
          answersAsDpop ? "DPoP " + error + ", " + DpopChallenges.ALGS : "Bearer " + error);
    }
    if (answersAsDpop) {
      explain(response, refusal);
    }
  }

  private static void explain(HttpServletResponse response, VerificationException refusal)
      throws IOException {
    String body =
        JSONObjectUtils.toJSONString(
            Map.of("code", refusal.code(), "message", refusal.getMessage()));
    response.setContentType(MediaType.APPLICATION_JSON_VALUE);
    try {
      response.getOutputStream().write(body.getBytes(UTF_8));
    } catch (IllegalStateException writerIsTaken) {
      response.getWriter().write(body);
    }
  }
}
