import { parseDuration } from '../primitives/time';

interface Flags {
  emergency?: boolean;
  overwrite?: boolean;
  overlap?: string;
  endTokens?: boolean;
  target?: string;
}

/** The commands that change a deployment. Each says where it acts, and asks first if it cannot be undone. */
export interface Effect {
  /** Whether running it again, after it was cut short, only finishes the work. */
  isSafeToRepeat?: boolean;
  /** The question, if there is one with these flags. */
  ask?: (argument: string, flags: Flags) => string | undefined;
}

function askToRotate(id: string, { overlap = '0', endTokens }: Flags): string {
  const when = parseDuration(overlap, '--overlap') === 0 ? 'now' : `in ${overlap}`;
  return `Replace the secret of ${id}? The old one stops ${when}.${endTokens ? ' Its tokens end now.' : ''}`;
}

export const EFFECTS: Record<string, Effect> = {
  'merchants create': {},
  'merchants update': { isSafeToRepeat: true },
  'merchants suspend': { isSafeToRepeat: true },
  'merchants resume': { isSafeToRepeat: true },
  'merchants delete': {
    isSafeToRepeat: true,
    ask: (id) => `Erase the merchant ${id}, with its credentials, members and trail?`,
  },
  'members invite': {},
  'members role': { isSafeToRepeat: true },
  'members remove': {},
  'credentials create': {},
  'credentials import': { isSafeToRepeat: true },
  'credentials update': { isSafeToRepeat: true },
  'credentials rotate': { ask: askToRotate },
  'credentials end-overlap': {
    isSafeToRepeat: true,
    ask: (id) => `Stop the older secrets of ${id} now? With a key or a workload, every secret stops.`,
  },
  'credentials leaked': {
    isSafeToRepeat: true,
    ask: () => "End each secret that is found, and its credential's tokens?",
  },
  'credentials revoke': { isSafeToRepeat: true, ask: (id) => `Revoke ${id}, and end its tokens?` },
  'apps create': {},
  'apps update': { isSafeToRepeat: true },
  'apps suspend': { isSafeToRepeat: true },
  'apps resume': { isSafeToRepeat: true },
  'permissions grant': { isSafeToRepeat: true },
  'keys rotate': {
    ask: (_, { emergency }) => (emergency ? 'Drop every signing key, and so end every token?' : undefined),
  },
  restore: {
    isSafeToRepeat: true,
    ask: (_, { overwrite, target }) =>
      overwrite && target ? `Set ${target} back to the backup, even where that undoes a revocation?` : undefined,
  },
  reindex: { isSafeToRepeat: true },
  smoke: {},
};
