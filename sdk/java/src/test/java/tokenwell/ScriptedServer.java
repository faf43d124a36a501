package tokenwell;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.util.JSONObjectUtils;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** The server of scenarios.json. It is a bare socket, so that it can drop and trickle. */
final class ScriptedServer implements AutoCloseable {
  private static final Map<String, Object> USUAL = Map.of("do", "usual");

  final Queue<Map<String, Object>> tokenAnswers = new ConcurrentLinkedQueue<>();
  final Queue<Map<String, Object>> apiAnswers = new ConcurrentLinkedQueue<>();
  final BlockingQueue<Map<String, Object>> releases = new LinkedBlockingQueue<>();
  final List<String> installationIds = new CopyOnWriteArrayList<>();
  final List<String> apiTokens = new CopyOnWriteArrayList<>();
  final List<String> apiBodies = new CopyOnWriteArrayList<>();
  final AtomicInteger tokenRequests = new AtomicInteger();
  final String url;
  volatile String secret = "first";
  volatile boolean isHolding;
  private final AtomicInteger grants = new AtomicInteger();
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
  private final Support.Clock clock;
  private final String otherHost;

  ScriptedServer(Support.Clock clock, String otherHost) throws IOException {
    this.clock = clock;
    this.otherHost = otherHost;
    url = "http://127.0.0.1:" + listener.getLocalPort();
    Http.THREADS.submit(
        () -> {
          while (true) {
            Socket socket = listener.accept();
            Http.THREADS.submit(
                () -> {
                  try (socket) {
                    serve(socket);
                  }
                  return null;
                });
          }
        });
  }

  private void serve(Socket socket) throws IOException, InterruptedException {
    var input = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
    boolean isForToken = input.readLine().contains(" /token ");
    Map<String, String> headers = new HashMap<>();
    for (String line = input.readLine(); !line.isEmpty(); line = input.readLine()) {
      String[] parts = line.split(": *", 2);
      headers.put(parts[0].toLowerCase(Locale.ROOT), parts[1]);
    }
    var body = new StringBuilder();
    for (int left = Integer.parseInt(headers.getOrDefault("content-length", "0"));
        left > 0;
        left--) {
      body.append((char) input.read());
    }
    if (isForToken) {
      tokenRequests.incrementAndGet();
      for (String field : body.toString().split("&")) {
        if (field.startsWith("installation_id=")) {
          installationIds.add(field.split("=", 2)[1]);
        }
      }
    } else {
      apiTokens.add(headers.getOrDefault("authorization", "").replace("Bearer ", ""));
      apiBodies.add(body.toString());
    }
    var answer = Objects.requireNonNullElse((isForToken ? tokenAnswers : apiAnswers).poll(), USUAL);
    clock.advance((Long) answer.getOrDefault("advance", 0L));
    if ("hold".equals(answer.get("do"))) {
      isHolding = true;
      answer = releases.take();
      isHolding = false;
    }
    OutputStream output = socket.getOutputStream();
    switch ((String) answer.getOrDefault("do", "answer")) {
      case "answer" -> write(output, answer);
      case "usual" -> write(output, isForToken ? grantFor(body.toString()) : Map.of("status", 200));
      case "trickle" -> trickle(output);
      default -> socket.close();
    }
  }

  private Map<String, Object> grantFor(String form) {
    if (!List.of(form.split("&")).contains("client_secret=" + secret)) {
      return Map.of("status", 400, "body", "{\"code\":\"InvalidClientSecret\"}");
    }
    return Map.of(
        "status",
        200,
        "body",
        JSONObjectUtils.toJSONString(
            Map.of("access_token", "t" + grants.incrementAndGet(), "expires_in", 900)));
  }

  private void write(OutputStream output, Map<String, Object> answer) throws IOException {
    String body = (String) answer.getOrDefault("body", "");
    var text =
        new StringBuilder(
            "HTTP/1.1 " + answer.get("status") + " Scripted\r\nconnection: close\r\n");
    Map<String, String> headers = Support.cast(answer.getOrDefault("headers", Map.of()));
    headers.forEach(
        (name, value) ->
            text.append(name + ": " + value.replace("OTHER_HOST", otherHost) + "\r\n"));
    output.write((text + "content-length: " + body.length() + "\r\n\r\n" + body).getBytes(UTF_8));
  }

  private void trickle(OutputStream output) throws IOException, InterruptedException {
    output.write("HTTP/1.1 200 OK\r\nx-slow: ".getBytes(UTF_8));
    while (!listener.isClosed()) {
      output.write('a');
      Thread.sleep(100);
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
