import type { FC } from 'hono/jsx';
import { takeNotice } from '../notices';
import type { ConsoleContext } from '../site';

export const Notices: FC<{ c: ConsoleContext }> = ({ c }) => {
  const notice = takeNotice(c);
  return (
    <>
      {c.var.merchant?.suspended && (
        <p class="banner warning">This merchant is suspended, so none of its credentials gets a token.</p>
      )}
      {notice && (
        <p class={`banner ${notice.tone}`} role="status">
          {notice.text}
        </p>
      )}
    </>
  );
};
