import type { Child, PropsWithChildren } from 'hono/jsx';
import type { Refusal } from '../../../lib/primitives/errors';
import { Form, Problem, SubmitOrCancel, type FormTarget } from './forms';
import { Layout, type LayoutProps, type Page } from './layout';

type ConfirmProps = PropsWithChildren<
  FormTarget &
    Pick<LayoutProps, 'title' | 'section'> & {
      question: Child;
      /** A sentence that says what stops working. */
      stops: Child;
      label: string;
      cancelTo: string;
      problem?: Refusal;
    }
>;

/** Asks before what cannot be undone. It names the merchant, because a person may have several open. */
export const ConfirmPage: Page<ConfirmProps> = (props) => {
  const { c, title, section, question, stops, label, cancelTo, problem, children, ...target } = props;
  return (
    <Layout c={c} title={title} section={section}>
      <h1>{question}</h1>
      <p class="lead">
        For the merchant <bdi class="strong">{c.var.merchant.name}</bdi>
      </p>
      <Problem problem={problem} />
      <Form c={c} class="card stack" {...target}>
        <p>{stops}</p>
        {children}
        <SubmitOrCancel label={label} kind="destructive" cancelTo={cancelTo} />
      </Form>
    </Layout>
  );
};
