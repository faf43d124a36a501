package tokenwell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.annotation.security.RolesAllowed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Principal;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.mock.env.MockEnvironment;
import org.springframework.security.access.annotation.Secured;
import org.springframework.security.access.prepost.PreAuthorize;
import org.springframework.security.oauth2.jwt.BadJwtException;
import org.springframework.security.oauth2.jwt.JwtDecoder;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;

class ResourceServerTest {
  @EnableAutoConfiguration
  @RestController
  static class Api {
    @GetMapping("/orders/{merchant}")
    @PreAuthorize("hasAuthority('SCOPE_orders:read') and #merchant == authentication.name")
    public String read(@PathVariable String merchant, Principal caller) {
      return caller.getName();
    }

    @GetMapping("/secured")
    @Secured("SCOPE_admin")
    public void secured() {}

    @GetMapping("/roles")
    @RolesAllowed("admin")
    public void roles() {}

    @GetMapping("/by-hand")
    public void byHand() {
      verifier.verify(GOOD).requireTarget("rival");
    }

    @GetMapping("/later")
    public Callable<String> later() {
      return () -> verifier.verify(GOOD).requireTarget("rival").toString();
    }

    @Bean
    JwtDecoder oldIssuer() {
      return text -> {
        throw new BadJwtException("Not ours.");
      };
    }
  }

  static class PrivateHandler {
    @PreAuthorize("denyAll()")
    private void read() {}
  }

  static class FinalHandler {
    @Secured("SCOPE_admin")
    public final void read() {}
  }

  @RolesAllowed("admin")
  static class GuardedClass {
    @GetMapping
    private void read() {}
  }

  static final String GOOD = Vectors.token("RS256");
  @AutoClose static final Server KEYS = new Server(seen -> Vectors.keysWithout(""));
  @AutoClose static final Server ANSWERS = new Server(seen -> activeWith("orders:read"));
  @AutoClose static ConfigurableApplicationContext app;
  static TokenwellVerifier verifier;

  static Server.Reply activeWith(String scope) {
    return new Server.Reply(200, Map.of("active", true, "scope", scope), Map.of());
  }

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    var file =
        Files.writeString(
            folder.resolve("credentials.json"), ClientTest.fileFor("http://127.0.0.1"));
    verifier =
        Vectors.builder(KEYS, ANSWERS, new Support.Clock()).introspect(file, Duration.ZERO).build();
    app =
        new SpringApplicationBuilder(Api.class)
            .initializers(
                context -> context.getBeanFactory().registerSingleton("verifier", verifier))
            .properties(
                "tokenwell.issuer=unused",
                "tokenwell.credentials-file=" + file,
                "server.address=127.0.0.1",
                "server.port=0",
                "logging.level.root=warn")
            .run();
  }

  /** The status and the body. No answer may start a session. */
  static String answerOf(String path, List<String> authorization) {
    return RestClient.builder()
        .requestFactory(Http.DEFAULT_REQUESTS)
        .build()
        .get()
        .uri("http://127.0.0.1:" + app.getEnvironment().getProperty("local.server.port") + path)
        .headers(headers -> authorization.forEach(line -> headers.add("authorization", line)))
        .exchange(
            (request, response) -> {
              assertThat(response.getHeaders().getFirst("set-cookie")).isNull();
              return response.getStatusCode().value() + " " + response.bodyTo(String.class);
            });
  }

  static String answerOf(String path) {
    return answerOf(path, List.of("Bearer " + GOOD));
  }

  static Stream<?> requests() {
    return Vectors.list("request_cases");
  }

  @ParameterizedTest
  @MethodSource("requests")
  void request(Map<String, Object> vector) {
    assertThat(vector).containsOnlyKeys("name", "authorization", "status");
    assertThat(answerOf("/orders/shop", Support.cast(vector.get("authorization"))))
        .startsWith(vector.get("status") + " ");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/orders/rival", "/secured", "/roles", "/by-hand", "/later"})
  void everyKindOfGuardRefuses(String path) {
    assertThat(answerOf(path)).startsWith("403");
  }

  @Test
  void theIssuersAnswerReachesTheGuards() {
    ANSWERS.script.addAll(List.of(Server.Reply.of(500), activeWith("orders:write")));
    for (String answer : List.of("503", "403", "200 shop")) {
      assertThat(answerOf("/orders/shop")).startsWith(answer);
    }
  }

  @Test
  void onlyHealthAndTheMetadataAreOpen() {
    assertThat(answerOf("/actuator/health", List.of())).startsWith("200");
    assertThat(answerOf("/actuator", List.of())).startsWith("401");
    assertThat(answerOf("/.well-known/oauth-protected-resource", List.of()))
        .contains("bound_access_tokens\":false");
  }

  @Test
  void theStarterMakesAClient() {
    assertThat(app.getBeansOfType(TokenwellClient.class)).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(classes = {PrivateHandler.class, FinalHandler.class, GuardedClass.class})
  void aGuardThatWouldBeIgnoredIsRefused(Class<?> type) {
    assertThatThrownBy(() -> app.getBeanFactory().createBean(type))
        .rootCause()
        .hasMessageContaining("cannot guard " + type.getName() + ".read");
  }

  @ParameterizedTest
  @ValueSource(strings = {"credential-file=api.json", "delay-seconds=5"})
  void aSlipInIntrospectStopsTheApplication(String setting) {
    new ApplicationContextRunner()
        .withUserConfiguration(IntrospectSettings.class)
        .withPropertyValues("tokenwell.introspect." + setting)
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .rootCause()
                    .hasMessageContaining("tokenwell.introspect.credential"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "tokenwell.dpop",
        "tokenwell.introspect",
        "tokenwell.introspection.credentials-file"
      })
  void soDoesASlipInItsPrefix(String name) {
    var environment = new MockEnvironment().withProperty(name, "api.json");
    ConfigurationPropertySources.attach(environment);
    assertThatThrownBy(() -> TokenwellProperties.assertNoSlipIn(environment))
        .hasMessageContaining(name);
  }

  @ParameterizedTest
  @ValueSource(strings = {"require=true", "required=true"})
  void soDoesASlipInDpop(String setting) {
    new ApplicationContextRunner()
        .withUserConfiguration(DpopSettings.class)
        .withPropertyValues("tokenwell.dpop." + setting)
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .rootCause()
                    .hasMessageContaining("tokenwell.dpop."));
  }

  @EnableConfigurationProperties(TokenwellProperties.Dpop.class)
  static class DpopSettings {}

  @EnableConfigurationProperties(TokenwellProperties.Introspect.class)
  static class IntrospectSettings {}
}
