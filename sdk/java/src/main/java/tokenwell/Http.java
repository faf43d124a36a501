package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.util.JSONObjectUtils;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.text.ParseException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.JdkClientHttpRequestFactory;

/** What the client and the verifier share. */
final class Http {
  static final int MAX_BYTES = 64 * 1024;
  private static final Pattern LOOPBACK = Pattern.compile("localhost|127(\\.\\d{1,3}){3}|\\[::1]");

  /** Daemons, which end when idle. Work on them outlives a caller who gives up. */
  static final ExecutorService THREADS =
      Executors.newCachedThreadPool(
          work -> {
            var thread = new Thread(work, "tokenwell");
            thread.setDaemon(true);
            return thread;
          });

  /** It follows no redirect, which could hand a secret or a token to another host. */
  static final ClientHttpRequestFactory DEFAULT_REQUESTS = defaultRequests();

  record Answer(int status, HttpHeaders headers, Map<String, Object> json) {}

  private Http() {}

  /** Whether a secret may travel to this URL, and keys may be trusted from it. */
  static boolean isSafe(String url) {
    try {
      URI uri = URI.create(url);
      if (uri.getHost() == null || uri.getUserInfo() != null) {
        return false;
      }
      return "https".equals(uri.getScheme())
          || ("http".equals(uri.getScheme()) && LOOPBACK.matcher(uri.getHost()).matches());
    } catch (IllegalArgumentException error) {
      return false;
    }
  }

  private static ClientHttpRequestFactory defaultRequests() {
    var requests =
        new JdkClientHttpRequestFactory(
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build());
    requests.setReadTimeout(Duration.ofSeconds(30));
    return requests;
  }

  /** Posts the form, or with none sends a GET. The timeout is for the whole, with any factory. */
  static Answer send(
      ClientHttpRequestFactory requests, URI url, Map<String, String> form, Duration timeout)
      throws IOException {
    var answer = new CompletableFuture<Answer>();
    Future<?> sending =
        THREADS.submit(
            () -> {
              try {
                answer.complete(exchange(requests, url, form));
              } catch (IOException | RuntimeException error) {
                answer.completeExceptionally(error);
              }
            });
    try {
      return answer.orTimeout(timeout.toMillis(), TimeUnit.MILLISECONDS).join();
    } catch (CompletionException error) {
      sending.cancel(true);
      // Not kept as the cause, since it may quote an answer that echoes the form.
      String cause = NestedExceptionUtils.getMostSpecificCause(error).getClass().getSimpleName();
      throw new IOException("No usable answer came from " + url + ": " + cause + ".");
    }
  }

  private static Answer exchange(
      ClientHttpRequestFactory requests, URI url, Map<String, String> form) throws IOException {
    var request = requests.createRequest(url, form.isEmpty() ? HttpMethod.GET : HttpMethod.POST);
    request.getHeaders().setAccept(List.of(MediaType.APPLICATION_JSON));
    if (!form.isEmpty()) {
      request.getHeaders().setContentType(MediaType.APPLICATION_FORM_URLENCODED);
      String body =
          form.entrySet().stream()
              .map(field -> field.getKey() + "=" + URLEncoder.encode(field.getValue(), UTF_8))
              .collect(Collectors.joining("&"));
      request.getHeaders().setContentLength(body.length());
      request.getBody().write(body.getBytes(UTF_8));
    }
    try (var response = request.execute()) {
      String text = new String(response.getBody().readNBytes(MAX_BYTES), UTF_8);
      return new Answer(
          response.getStatusCode().value(), response.getHeaders(), parseOrEmpty(text));
    }
  }

  private static Map<String, Object> parseOrEmpty(String text) {
    try {
      return text.strip().startsWith("{") ? JSONObjectUtils.parse(text) : Map.of();
    } catch (ParseException error) {
      return Map.of();
    }
  }

  /** False after the clock has been set back, since nobody can then tell how long it has been. */
  static boolean isWithin(Instant then, Instant now, Duration span) {
    return !now.isBefore(then) && now.isBefore(then.plus(span));
  }
}
