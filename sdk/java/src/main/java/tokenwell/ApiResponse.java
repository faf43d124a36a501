package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.Arrays;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.client.ClientHttpResponse;

/** An API's answer, which can be asked whether it refuses the token. Its body stays whole. */
final class ApiResponse implements ClientHttpResponse {
  /** API Gateway says no more than this when its authorizer refuses. */
  private static final byte[] GATEWAY_REFUSAL = "{\"message\":\"Forbidden\"}".getBytes(UTF_8);

  private final ClientHttpResponse response;
  private PushbackInputStream peeked;

  ApiResponse(ClientHttpResponse response) {
    this.response = response;
  }

  boolean refusesToken() throws IOException {
    try {
      int status = getStatusCode().value();
      if (status != 403) {
        return status == 401;
      }
      peeked = new PushbackInputStream(getBody(), GATEWAY_REFUSAL.length + 1);
      byte[] start = peeked.readNBytes(GATEWAY_REFUSAL.length + 1);
      peeked.unread(start);
      return Arrays.equals(start, GATEWAY_REFUSAL);
    } catch (IOException error) {
      close();
      throw error;
    }
  }

  @Override
  public InputStream getBody() throws IOException {
    return peeked == null ? response.getBody() : peeked;
  }

  @Override
  public HttpStatusCode getStatusCode() throws IOException {
    return response.getStatusCode();
  }

  @Override
  public String getStatusText() throws IOException {
    return response.getStatusText();
  }

  @Override
  public HttpHeaders getHeaders() {
    return response.getHeaders();
  }

  @Override
  public void close() {
    response.close();
  }
}
