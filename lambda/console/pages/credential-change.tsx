import { stateOf, type Aspect } from '../../../lib/domain/credentials/aspects';
import type { Refusal } from '../../../lib/primitives/errors';
import type { ConsoleContext } from '../site';
import type { Change } from './credential-changes';
import { credentialPath, factOf } from './credential-facts';
import { Form, Problem, SubmitOrCancel } from './forms';
import { Layout, type Page } from './layout';
import { Facts } from './parts';

export const pageAbove = (c: ConsoleContext, { path }: Change): string =>
  credentialPath(c) + path.slice(0, path.lastIndexOf('/'));

export const ChangePage: Page<{ aspect: Aspect; change: Change; problem?: Refusal }> = (props) => {
  const { c, aspect, change, problem } = props;
  const { credential } = c.var;
  const [label, value] = factOf(c, aspect);
  return (
    <Layout c={c} title={change.title} section="credentials">
      <h1>{change.title}</h1>
      <p class="lead">
        For{' '}
        <a href={credentialPath(c)}>
          <bdi>{credential.name}</bdi>
        </a>
        . {change.hint}
      </p>
      <Problem problem={problem} />
      <section class="card stack">
        <h2>Saved now</h2>
        <Facts facts={[[label, value]]} />
      </section>
      <Form c={c} action={credentialPath(c) + change.path} class="card stack" shown={stateOf(credential, aspect)}>
        <change.Fields c={c} problem={problem} />
        <SubmitOrCancel label={change.button} cancelTo={pageAbove(c, change)} />
      </Form>
    </Layout>
  );
};
