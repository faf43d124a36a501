import { Refusal } from '../../primitives/errors';
import { holdsSecret } from '../credentials/redaction';

export const MAX_NAME_LENGTH = 100;
export const MAX_EMAIL_LENGTH = 128;

/** Characters that could move a terminal's cursor or reorder the text around them. */
export const UNSAFE_CHARACTERS = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** What a reader sees of a name: no letter case, no characters that draw nothing, and blanks as one space. */
export const appearanceOf = (name: string): string =>
  name
    .replace(/[\u2800\u3164\uffa0\u{1d159}]/gu, ' ')
    .replace(/[\p{Default_Ignorable_Code_Point}\p{Cf}\ufffc]/gu, '')
    .normalize('NFKC')
    .replace(/\s+/g, ' ')
    .trim()
    .toLowerCase();

export const isVisible = (name: string): boolean => /[^\s\p{M}]/u.test(appearanceOf(name));

/** A name is one line of any script. Line breaks and runs of white space become one space. */
export function cleanName(typed: string): string {
  const name = typed.normalize('NFC').replace(/\s+/g, ' ').trim();
  const refuse = (message: string): Refusal => new Refusal('invalid', message, 'name');
  if (!isVisible(name)) {
    throw refuse('Enter a name.');
  }
  if (holdsSecret(name)) {
    throw refuse('That looks like a secret or a key, and other people can read a name. Enter another name.');
  }
  if ([...name].length > MAX_NAME_LENGTH) {
    throw refuse(`A name has at most ${MAX_NAME_LENGTH} characters.`);
  }
  if (name.search(UNSAFE_CHARACTERS) >= 0) {
    throw refuse('A name cannot hold control characters.');
  }
  return name;
}

export const isSameName = (a: string, b: string): boolean => appearanceOf(a) === appearanceOf(b);

/** Folds ASCII letters alone: Unicode folding would let the Kelvin sign stand in for a `k`. */
export const foldEmail = (email: string): string => email.trim().replace(/[A-Z]/g, (letter) => letter.toLowerCase());

const MAILBOX_PART = /^[^\s\p{C}@<>(),;:"\\]+$/u;
const DOMAIN_LABEL = /^(?!-)[\p{L}\p{N}-]+(?<!-)$/u;

function isEmail(text: string): boolean {
  const [mailbox = '', domain = '', ...more] = text.split('@');
  const labels = domain.split('.');
  return (
    more.length === 0 &&
    mailbox.split('.').every((part) => MAILBOX_PART.test(part)) &&
    labels.length > 1 &&
    labels.every((label) => DOMAIN_LABEL.test(label))
  );
}

/** For a new address. Find a member with `foldEmail`, because a stored address may not pass this check. */
export function cleanEmail(typed: string, field = 'email'): string {
  const email = foldEmail(typed);
  if (email.length > MAX_EMAIL_LENGTH || !isEmail(email)) {
    const message = `Enter one email address, such as name@example.com, of at most ${MAX_EMAIL_LENGTH} characters.`;
    throw new Refusal('invalid', message, field);
  }
  return email;
}

export const isTargetId = (text: string): boolean => /^[A-Za-z0-9][\w.|:@-]{0,63}$/.test(text);

export function cleanTargetId(typed: string): string {
  const targetId = typed.trim();
  if (!isTargetId(targetId)) {
    throw new Refusal(
      'invalid',
      'A target ID has 1 to 64 letters, digits and . - _ | : @, and starts with a letter or digit.',
      'target_id',
    );
  }
  return targetId;
}
