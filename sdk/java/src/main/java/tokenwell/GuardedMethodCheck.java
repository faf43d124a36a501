package tokenwell;

import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.List;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Stops the application if a guard is on a method that Spring's proxy would run unguarded. */
final class GuardedMethodCheck implements BeanPostProcessor {
  private static final List<String> GUARDS =
      List.of(
          "org.springframework.security.access.prepost.PreAuthorize",
          "org.springframework.security.access.prepost.PostAuthorize",
          "org.springframework.security.access.prepost.PreFilter",
          "org.springframework.security.access.prepost.PostFilter",
          "org.springframework.security.access.annotation.Secured",
          "jakarta.annotation.security.RolesAllowed",
          "jakarta.annotation.security.DenyAll");
  private static final List<String> HANDLER =
      List.of(
          "org.springframework.web.bind.annotation.RequestMapping",
          "org.springframework.web.service.annotation.HttpExchange");

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    Class<?> type = ClassUtils.getUserClass(bean);
    boolean guardsAll = hasAny(type, GUARDS);
    ReflectionUtils.doWithMethods(
        type,
        method -> {
          if (hasAny(method, GUARDS) || (guardsAll && hasAny(method, HANDLER))) {
            throw new IllegalStateException(
                "Spring cannot guard "
                    + type.getName()
                    + "."
                    + method.getName()
                    + ". Make the method public, and neither final nor static.");
          }
        },
        GuardedMethodCheck::escapesProxy);
    return bean;
  }

  private static boolean escapesProxy(Method method) {
    return (method.getModifiers() & (Modifier.PRIVATE | Modifier.FINAL | Modifier.STATIC)) != 0;
  }

  private static boolean hasAny(AnnotatedElement element, List<String> names) {
    var annotations =
        MergedAnnotations.from(element, MergedAnnotations.SearchStrategy.TYPE_HIERARCHY);
    return names.stream().anyMatch(annotations::isPresent);
  }
}
