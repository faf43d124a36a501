import type { FC, PropsWithChildren } from 'hono/jsx';
import { fingerprintOf } from '../../../lib/domain/shown';
import type { Refusal } from '../../../lib/primitives/errors';
import type { ConsoleContext } from '../site';

export interface FormTarget {
  action: string;
  hidden?: Record<string, string>;
  /** The state that the form shows. Its operation refuses if that has changed: see `assertAsShown`. */
  shown?: unknown;
}

type FormProps = PropsWithChildren<FormTarget & { c: ConsoleContext; class?: string }>;

/**
 * The server does the validating, so that every message is ours and is announced the same way.
 * Autocomplete is off because after Back a browser restores fields by position, which may now be another row's.
 */
export const Form: FC<FormProps> = ({ c, action, hidden, shown, children, ...rest }) => (
  <form method="post" action={action} novalidate autocomplete="off" {...rest}>
    {shown !== undefined && <input type="hidden" name="shown" value={fingerprintOf(shown)} />}
    {Object.entries({ csrf: c.var.session.csrfToken, ...hidden }).map(([name, value]) => (
      <input type="hidden" name={name} value={value} />
    ))}
    {children}
  </form>
);

interface SubmitProps {
  label: string;
  kind?: 'primary' | 'destructive';
  cancelTo: string;
}

export const SubmitOrCancel: FC<SubmitProps> = ({ label, kind = 'primary', cancelTo }) => (
  <div class="actions">
    <button class={kind}>{label}</button>
    <a class="button" href={cancelTo}>
      Cancel
    </a>
  </div>
);

export const Problem: FC<{ problem?: Refusal }> = ({ problem }) => (
  <>
    {problem && (
      <p class="banner danger" id="problem" role="alert">
        {problem.message}
      </p>
    )}
  </>
);

/** Marks the field at fault, points it at the message, and puts the cursor in it. */
const faultOf = (name: string, problem?: Refusal): Record<string, string | boolean> =>
  problem?.field === name ? { 'aria-invalid': 'true', 'aria-describedby': 'problem', autofocus: true } : {};

type TextFieldProps = {
  name: string;
  label: string;
  value: string;
  type?: 'text' | 'email';
  hint?: string;
  /** Fills the rest of an inline form. */
  grow?: boolean;
  optional?: boolean;
  problem?: Refusal;
};

export const TextField: FC<TextFieldProps> = ({ name, label, value, type = 'text', hint, grow, optional, problem }) => (
  <div class={grow ? 'field grow' : 'field'}>
    <label for={name}>{label}</label>
    <input
      id={name}
      name={name}
      type={type}
      value={value}
      autocomplete="off"
      required={!optional}
      aria-describedby={hint && `${name}-hint`}
      {...faultOf(name, problem)}
    />
    {hint && (
      <span class="hint" id={`${name}-hint`}>
        {hint}
      </span>
    )}
  </div>
);

export const TextArea: FC<Omit<TextFieldProps, 'type' | 'grow' | 'optional'> & { required?: boolean }> = ({
  required,
  name,
  label,
  value,
  hint,
  problem,
}) => (
  <div class="field wide">
    <label for={name}>{label}</label>
    <textarea
      id={name}
      name={name}
      rows={4}
      required={required}
      autocomplete="off"
      spellcheck={false}
      aria-describedby={`${name}-hint`}
      {...faultOf(name, problem)}
    >
      {value}
    </textarea>
    <span class="hint" id={`${name}-hint`}>
      {hint}
    </span>
  </div>
);

type SelectProps = {
  name: string;
  options: [value: string, label: string][];
  value: string;
  id?: string;
  label?: string;
  problem?: Refusal;
};

export const Select: FC<SelectProps> = ({ name, options, value, id, label, problem }) => (
  <select name={name} id={id} aria-label={label} autocomplete="off" {...faultOf(name, problem)}>
    {options.map(([each, text]) => (
      <option value={each} selected={each === value}>
        {text}
      </option>
    ))}
  </select>
);
