import type { Child, FC, PropsWithChildren } from 'hono/jsx';
import { statusOf, type Credential } from '../../../lib/domain/credentials/credential';
import { expiresWithin, EXPIRY_WARNING } from '../../../lib/domain/credentials/diagnostics';
import { obstacleOf, type Obstacle } from '../../../lib/domain/credentials/obstacles';
import { toIso } from '../../../lib/primitives/time';
import { actorName } from '../activity-words';
import { termsIn } from '../plan';
import type { ConsoleContext } from '../site';

const DAY_FORMAT = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });

export const capitalize = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

export const Time: FC<{ at?: number }> = ({ at }) =>
  at === undefined ? (
    <span class="muted">Never</span>
  ) : (
    <time datetime={toIso(at)}>
      <span>{DAY_FORMAT.format(at)},</span> <span>{toIso(at).slice(11, 16)} UTC</span>
    </time>
  );

const OBSTACLES: Record<Obstacle, string> = { no_proof: 'No secret or key', no_permission: 'No permission' };

/** Green only for credentials that can get a token and are not about to expire. */
export const Status: FC<{ c: ConsoleContext; credential: Credential }> = ({ c, credential }) => {
  const { store } = c.env.site;
  const status = statusOf(credential, store.now());
  const obstacle = obstacleOf(credential, termsIn(c), store.now());
  if (status === 'active' && obstacle) {
    return <span class="badge danger">{OBSTACLES[obstacle]}</span>;
  }
  if (status === 'active' && expiresWithin(EXPIRY_WARNING, credential, store.now())) {
    return <span class="badge warning">Expires soon</span>;
  }
  return <span class={`badge ${status}`}>{capitalize(status)}</span>;
};

export const Actor: FC<{ c: ConsoleContext; actor: string }> = ({ c, actor }) => (
  <span class="actor">{actorName(actor, c.env.site.settings.platformName)}</span>
);

export const Permissions: FC<{ names: string[] }> = ({ names }) => (
  <ul class="chips">
    {names.map((name) => (
      <li>{name}</li>
    ))}
  </ul>
);

/** On a phone each row becomes a card, labelled from `data-label`. */
export const Table: FC<{ columns: string[]; rows: Child[][] }> = ({ columns, rows }) => (
  <table>
    <thead>
      <tr>
        {columns.map((column) => (
          <th scope="col">{column}</th>
        ))}
      </tr>
    </thead>
    <tbody>
      {rows.map((cells) => (
        <tr>
          {cells.map((cell, index) => (
            <td data-label={columns[index]}>
              <div>{cell}</div>
            </td>
          ))}
        </tr>
      ))}
    </tbody>
  </table>
);

export const Facts: FC<{ facts: [string, Child][] }> = ({ facts }) => (
  <dl class="facts">
    {facts.map(([term, value]) => (
      <div>
        <dt>{term}</dt>
        <dd>{value}</dd>
      </div>
    ))}
  </dl>
);

/** The script reveals the button, which would do nothing without it. */
export const Copyable: FC<{ what: string; text: string }> = ({ what, text }) => (
  <span class="copyable">
    <code>{text}</code>
    <button type="button" class="small" data-copy aria-label={`Copy ${what}`} aria-live="polite" hidden>
      Copy
    </button>
  </span>
);

export const Empty: FC<PropsWithChildren<{ title: string }>> = ({ title, children }) => (
  <div class="card empty">
    <h2>{title}</h2>
    <p class="muted">{children}</p>
  </div>
);

export const WholeSecret: FC = () => (
  <Empty title="That looks like a whole secret">It was not searched for. Type only its last four characters.</Empty>
);
