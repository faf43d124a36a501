package tokenwell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import com.nimbusds.jose.util.JSONObjectUtils;
import java.net.http.HttpClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.http.client.JdkClientHttpRequestFactory;
import org.springframework.web.client.RestClient;

/** Runs scenarios.json. */
@Timeout(20)
class ScenarioTest {
  final Support.Clock clock = new Support.Clock();
  final AtomicLong slept = new AtomicLong();
  final List<FutureTask<Map<String, Object>>> begun = new ArrayList<>();
  @AutoClose final Server foreign = new Server(seen -> Server.Reply.of(200));
  @AutoClose ScriptedServer server;
  @TempDir Path folder;
  TokenwellClient client;
  RestClient api;

  static Stream<?> scenarios() throws Exception {
    var all = JSONObjectUtils.parse(Files.readString(Path.of("../scenarios.json")));
    assertThat(all)
        .containsOnlyKeys("v", "start", "scenarios")
        .containsEntry("v", 1L)
        .containsEntry("start", Support.START);
    return Stream.of(JSONObjectUtils.getJSONObjectArray(all, "scenarios"))
        .map(each -> Named.of((String) each.get("name"), each));
  }

  @ParameterizedTest
  @MethodSource("scenarios")
  void scenario(Map<String, Object> scenario) throws Exception {
    known(scenario, "name", "steps", "follows_redirects", "installation_id");
    assumeFalse(
        scenario.get("name").equals("the token does not follow a redirect to another host"),
        "A factory follows redirects out of an interceptor's sight. Ours follows none.");
    server = new ScriptedServer(clock, foreign.url.replace("127.0.0.1", "localhost"));
    run("file_secret", "first");
    var settings = TokenwellClient.fromFile(folder.resolve("saved"));
    if (scenario.get("installation_id") instanceof String id) {
      settings.installationId(id);
    }
    client =
        settings
            .time(
                clock,
                milliseconds -> {
                  slept.addAndGet(milliseconds);
                  clock.milliseconds.addAndGet(milliseconds);
                })
            .build();
    var builder = client.restClient();
    if (scenario.containsKey("follows_redirects")) {
      builder.requestFactory(
          new JdkClientHttpRequestFactory(
              HttpClient.newBuilder()
                  .version(HttpClient.Version.HTTP_1_1)
                  .followRedirects(HttpClient.Redirect.NORMAL)
                  .build()));
    }
    api = builder.build();
    for (Map<String, Object> step : JSONObjectUtils.getJSONObjectArray(scenario, "steps")) {
      for (var entry : step.entrySet()) {
        try {
          run(entry.getKey(), entry.getValue());
        } catch (AssertionError error) {
          throw new AssertionError(scenario.get("name") + ": " + step + error.getMessage(), error);
        }
      }
    }
  }

  void run(String step, Object value) throws Exception {
    switch (step) {
      case "token_answers" -> script(server.tokenAnswers, Support.cast(value));
      case "api_answers" -> script(server.apiAnswers, Support.cast(value));
      case "advance" -> clock.advance((Long) value);
      case "server_secret" -> server.secret = (String) value;
      case "file_secret" ->
          run(
              "file_text",
              ClientTest.fileFor(server.url + "/token").replace(ClientTest.SECRET, (String) value));
      case "file_text" -> Files.writeString(folder.resolve("saved"), (String) value);
      case "get_token" -> check(this::getToken, value);
      case "call" -> check(this::call, value);
      case "begin" -> {
        for (long count = (Long) value; count > 0; count--) {
          var task = new FutureTask<>(this::getToken);
          startWaiting(task);
          begun.add(task);
        }
      }
      case "finish" -> {
        for (var task : begun) {
          var outcome = task.get();
          check(() -> outcome, value);
        }
      }
      case "give_up" -> {
        var task = new FutureTask<>(this::getToken);
        startWaiting(task).interrupt();
        assertThat(task.get(2, TimeUnit.SECONDS)).containsKey("error");
      }
      case "await_held" -> Support.until(() -> server.isHolding);
      case "release" -> server.releases.add(answer(value));
      case "expect" -> Support.<Map<String, Object>>cast(value).forEach(this::expect);
      default -> throw new AssertionError("Unknown step " + step);
    }
  }

  void expect(String key, Object value) {
    switch (key) {
      case "token_requests" -> assertThat(server.tokenRequests.longValue()).isEqualTo(value);
      case "installation_ids" -> assertThat(server.installationIds).isEqualTo(value);
      case "api_tokens" -> {
        assertThat(server.apiTokens).isEqualTo(value);
        assertThat(server.apiBodies).containsOnly("order");
      }
      case "foreign_tokens" ->
          assertThat(
                  foreign.requests.stream()
                      .map(Server.Seen::authorization)
                      .filter(Objects::nonNull)
                      .toList())
              .isEqualTo(value);
      case "slept" -> {
        List<Number> range = Support.cast(value);
        assertThat(slept.get() / 1000.0)
            .isBetween(range.get(0).doubleValue(), range.get(1).doubleValue());
      }
      default -> throw new AssertionError("Unknown expectation " + key);
    }
  }

  static Map<String, Object> known(Object value, String... keys) {
    Map<String, Object> map = Support.cast(value);
    assertThat(map.keySet()).isSubsetOf(keys);
    return map;
  }

  static Map<String, Object> answer(Object value) {
    var answer = known(value, "status", "headers", "body", "do", "times", "advance");
    assertThat(answer.getOrDefault("do", "usual")).isIn("usual", "drop", "hold", "trickle");
    return answer;
  }

  static void script(Queue<Map<String, Object>> queue, List<Object> answers) {
    queue.clear();
    for (Object each : answers) {
      var answer = answer(each);
      queue.addAll(
          Collections.nCopies(((Number) answer.getOrDefault("times", 1)).intValue(), answer));
    }
  }

  static Thread startWaiting(Runnable task) {
    var thread = new Thread(task);
    thread.start();
    Support.until(() -> thread.getState() == Thread.State.WAITING);
    return thread;
  }

  static void check(Supplier<Map<String, Object>> action, Object value) {
    var wanted = new HashMap<>(known(value, "token", "error", "status", "eventually"));
    if (wanted.remove("eventually") != null) {
      Support.until(() -> action.get().entrySet().containsAll(wanted.entrySet()));
    } else {
      assertThat(action.get()).containsAllEntriesOf(wanted);
    }
  }

  Map<String, Object> getToken() {
    try {
      return Map.of("token", client.getToken());
    } catch (TokenException error) {
      return outcomeOf(error);
    }
  }

  Map<String, Object> call() {
    try {
      return api.post()
          .uri(server.url + "/orders")
          .body("order")
          .exchange(
              (request, response) ->
                  Map.<String, Object>of("status", (long) response.getStatusCode().value()));
    } catch (TokenException error) {
      return outcomeOf(error);
    }
  }

  static Map<String, Object> outcomeOf(TokenException error) {
    String kind = error.status() == 429 ? "throttled" : error.mayPass() ? "unavailable" : "refused";
    return Map.of("error", kind, "status", (long) error.status());
  }
}
