package tokenwell;

import java.nio.file.Path;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.core.Ordered;
import org.springframework.http.client.ClientHttpRequestFactory;

/** It goes before Spring Boot's own, which guards every route once it finds a decoder. */
@AutoConfiguration
@AutoConfigureOrder(Ordered.HIGHEST_PRECEDENCE)
@EnableConfigurationProperties(TokenwellProperties.class)
@Import(ResourceServerConfiguration.class)
public class TokenwellAutoConfiguration {
  @Bean
  @ConditionalOnMissingBean
  @ConditionalOnProperty("tokenwell.credentials-file")
  TokenwellClient tokenwellClient(
      TokenwellProperties settings,
      @Qualifier(TokenwellProperties.REQUEST_FACTORY)
          ObjectProvider<ClientHttpRequestFactory> requests) {
    var builder = TokenwellClient.fromFile(Path.of(settings.credentialsFile()));
    requests.ifAvailable(builder::requestFactory);
    return builder.build();
  }
}
