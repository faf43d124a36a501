package tokenwell;

import jakarta.servlet.DispatcherType;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.security.autoconfigure.actuate.web.servlet.EndpointRequest;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.config.http.SessionCreationPolicy;
import org.springframework.security.oauth2.jwt.JwtDecoder;
import org.springframework.security.oauth2.server.resource.authentication.JwtAuthenticationConverter;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;

/**
 * Gives Spring's resource server our checks. Method security is turned on, because without it
 * {@code @PreAuthorize} would silently let every merchant through.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnProperty("tokenwell.issuer")
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@EnableMethodSecurity(securedEnabled = true, jsr250Enabled = true)
@EnableConfigurationProperties({
  TokenwellProperties.Introspect.class,
  TokenwellProperties.Dpop.class
})
class ResourceServerConfiguration {
  private static final boolean HAS_ACTUATOR =
      ClassUtils.isPresent(
          "org.springframework.boot.actuate.autoconfigure.endpoint.web.WebEndpointProperties",
          null);

  @Bean
  static GuardedMethodCheck tokenwellGuardedMethodCheck() {
    return new GuardedMethodCheck();
  }

  /** Beside a second decoder, ours checks the tokens unless the other is marked as primary. */
  @Bean
  static BeanFactoryPostProcessor tokenwellDecoderChoice() {
    return beans ->
        beans
            .getBeanDefinition("tokenwellDecoder")
            .setPrimary(
                Stream.of(beans.getBeanNamesForType(JwtDecoder.class, true, false))
                    .filter(beans::containsBeanDefinition)
                    .noneMatch(name -> beans.getBeanDefinition(name).isPrimary()));
  }

  @Bean
  @ConditionalOnMissingBean
  TokenwellVerifier tokenwellVerifier(
      TokenwellProperties settings,
      TokenwellProperties.Introspect introspect,
      TokenwellProperties.Dpop dpop,
      @Qualifier(TokenwellProperties.REQUEST_FACTORY)
          ObjectProvider<ClientHttpRequestFactory> requests) {
    var builder =
        TokenwellVerifier.builder(settings.issuer(), settings.audience())
            .jwksUrl(settings.jwksUrl())
            .tokenType(settings.tokenType());
    requests.ifAvailable(builder::requestFactory);
    if (introspect.isOn()) {
      builder.introspect(Path.of(introspect.credentialsFile()), introspect.delay());
    }
    if (dpop.isOn()) {
      builder.dpop(dpop.publicUrl(), dpop.required());
    }
    return builder.build();
  }

  /** No cookie stands for a caller, so there is no session, logout or CSRF token. */
  @Bean
  @ConditionalOnMissingBean
  SecurityFilterChain tokenwellFilterChain(HttpSecurity http) {
    if (HAS_ACTUATOR) {
      http.authorizeHttpRequests(
          routes -> routes.requestMatchers(EndpointRequest.to("health")).permitAll());
    }
    return http.authorizeHttpRequests(routes -> routes.anyRequest().authenticated())
        .sessionManagement(
            sessions -> sessions.sessionCreationPolicy(SessionCreationPolicy.STATELESS))
        .csrf(csrf -> csrf.disable())
        .logout(logout -> logout.disable())
        .oauth2ResourceServer(
            server ->
                server
                    .jwt(Customizer.withDefaults())
                    .protectedResourceMetadata(
                        metadata ->
                            metadata.protectedResourceMetadataCustomizer(
                                document -> document.tlsClientCertificateBoundAccessTokens(false))))
        .build();
  }

  @Bean
  JwtDecoder tokenwellDecoder(
      TokenwellVerifier verifier,
      TokenwellProperties.Introspect introspect,
      TokenwellProperties.Dpop dpop,
      Environment environment) {
    TokenwellProperties.assertNoSlipIn(environment);
    Assert.state(
        verifier.introspects() || !introspect.isOn(),
        "tokenwell.introspect does not reach a TokenwellVerifier bean of your own. Call introspect on its builder.");
    Assert.state(
        (verifier.takesProofs() || !dpop.isOn()) && (verifier.requiresProofs() || !dpop.required()),
        "tokenwell.dpop does not reach a TokenwellVerifier bean of your own. Call dpop on its builder.");
    return new TokenDecoder(verifier);
  }

  /**
   * The merchant is the principal's name, and each permission is an authority that starts with
   * SCOPE_.
   */
  @Bean
  JwtAuthenticationConverter tokenwellAuthenticationConverter() {
    var converter = new JwtAuthenticationConverter();
    converter.setPrincipalClaimName("target_id");
    return converter;
  }

  @Bean
  FilterRegistrationBean<RefusalFilter> tokenwellOutageFilter(TokenwellVerifier verifier) {
    var registration = new FilterRegistrationBean<>(new RefusalFilter(verifier));
    registration.setDispatcherTypes(DispatcherType.REQUEST, DispatcherType.ASYNC);
    registration.setOrder(Ordered.HIGHEST_PRECEDENCE + 10);
    return registration;
  }
}
