package tokenwell;

import java.time.Duration;
import java.util.Objects;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;
import org.springframework.util.Assert;

@ConfigurationProperties("tokenwell")
record TokenwellProperties(
    String issuer,
    String audience,
    String jwksUrl,
    @DefaultValue("at+jwt") String tokenType,
    String credentialsFile) {
  /** The name of an optional bean that makes all of the library's requests. */
  static final String REQUEST_FACTORY = "tokenwellRequestFactory";

  /**
   * Other unknown names must pass, since variables such as TOKENWELL_CLIENT_ID share the prefix.
   */
  static void assertNoSlipIn(Environment environment) {
    assertNoSlipIn(environment, "tokenwell.intro", "tokenwell.introspect.credentials-file");
    assertNoSlipIn(environment, "tokenwell.dpop", "tokenwell.dpop.public-url");
  }

  private static void assertNoSlipIn(Environment environment, String start, String setting) {
    var right = ConfigurationPropertyName.of(setting).getParent();
    for (var source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        for (var name : names) {
          Assert.state(
              !name.toString().startsWith(start) || right.isAncestorOf(name),
              () -> name + " is not a setting. Use " + setting + ".");
        }
      }
    }
  }

  /** A misspelt name stops the application, since it could let bearer tokens pass. */
  @ConfigurationProperties(prefix = "tokenwell.dpop", ignoreUnknownFields = false)
  record Dpop(String publicUrl, boolean required) {
    Dpop {
      Assert.isTrue(publicUrl != null || !required, "tokenwell.dpop.public-url is missing.");
    }

    boolean isOn() {
      return publicUrl != null;
    }
  }

  /** A misspelt name stops the application, since it would let revoked tokens pass. */
  @ConfigurationProperties(prefix = "tokenwell.introspect", ignoreUnknownFields = false)
  record Introspect(String credentialsFile, Integer delaySeconds) {
    Introspect {
      Assert.isTrue(
          credentialsFile != null || delaySeconds == null,
          "tokenwell.introspect.credentials-file is missing.");
    }

    boolean isOn() {
      return credentialsFile != null;
    }

    Duration delay() {
      return Duration.ofSeconds(Objects.requireNonNullElse(delaySeconds, 0));
    }
  }
}
