import { DescribeEventBusCommand, EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { EVENT_SOURCE } from '../../lib/deployment/event-source';
import type { Publish } from '../../lib/operations/events/event';
import { isNamed } from '../../lib/primitives/errors';
import { clientConfig, PATIENT } from '../shared/aws';
import { variable, type Runtime } from '../shared/runtime';

/** PutEvents to a bus that does not exist reports success, and drops the events. */
async function assertExists(client: EventBridgeClient, Name: string): Promise<void> {
  // Every account has that one.
  if (/(^|:event-bus\/)default$/.test(Name)) {
    return;
  }
  try {
    await client.send(new DescribeEventBusCommand({ Name }));
  } catch (error) {
    if (isNamed(error, 'ResourceNotFoundException')) {
      throw new Error(`The event bus ${Name} does not exist.`, { cause: error });
    }
    // A bus in another account may allow PutEvents alone.
    if (!isNamed(error, 'AccessDeniedException')) {
      throw error;
    }
  }
}

/** Returns what starts a run. Each run that has events looks for the bus once. */
export function openBus(runtime: Runtime): () => Publish {
  const client = new EventBridgeClient(clientConfig(runtime, 'EVENTBRIDGE', PATIENT));
  const [EventBusName, issuer] = [variable(runtime, 'eventBus'), variable(runtime, 'issuer')];
  const put: Publish = async (events) => {
    const Entries = events.map(({ type, detail }) => ({
      EventBusName,
      Source: EVENT_SOURCE,
      DetailType: type,
      Detail: JSON.stringify({ ...detail, issuer }),
    }));
    const answer = await client.send(new PutEventsCommand({ Entries }));
    // It answers 200 even if it took none. Each result stands in the place of its entry.
    return events.map((_, index) => Boolean(answer.Entries?.[index]?.EventId) && !answer.Entries?.[index]?.ErrorCode);
  };
  return () => {
    let found: Promise<void> | undefined;
    return async (events) => {
      found ??= assertExists(client, EventBusName);
      await found;
      return put(events);
    };
  };
}
