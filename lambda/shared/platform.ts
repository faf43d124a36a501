import type { Settings } from '../../lib/deployment/service-settings';
import { offerOf, type Platform } from '../../lib/operations/credentials/grants';
import { SECOND } from '../../lib/primitives/time';
import type { Store } from '../../lib/store/table';
import { openStore } from './aws';
import type { Runtime } from './runtime';

/** The store of a function that changes things. */
export const openPlatform = (runtime: Runtime, settings: Settings): Platform => ({
  ...openStore(runtime),
  offer: offerOf(settings),
  publishes: settings.events,
});

/** How long a request may spend on filling the index, or on a search. API Gateway waits 30 seconds. */
export const requestPatience = (store: Store): { until: number } => ({ until: store.now() + 15 * SECOND });
