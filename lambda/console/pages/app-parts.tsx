import type { FC } from 'hono/jsx';
import type { App } from '../../../lib/operations/apps/apps';
import type { Page } from './layout';

/** The host is the link's text, so the partner cannot dress it up. */
export const Homepage: FC<{ app: App }> = ({
  app: {
    app: { homepage },
  },
}) =>
  homepage ? (
    <a href={homepage} rel="noopener noreferrer nofollow">
      {new URL(homepage).host}
    </a>
  ) : (
    <span class="muted">None given</span>
  );

/** Each permission in the catalogue's own words. */
export const PermissionList: Page<{ names: string[]; marked?: string[]; mark?: string }> = ({
  c,
  names,
  marked = [],
  mark,
}) => (
  <ul class="permissions">
    {names.map((name) => {
      const description = c.env.site.settings.permissions.find((each) => each.name === name)?.description;
      return (
        <li>
          {description ?? <code>{name}</code>} {marked.includes(name) && <span class="badge warning">{mark}</span>}
          {description && <code class="below">{name}</code>}
        </li>
      );
    })}
  </ul>
);
