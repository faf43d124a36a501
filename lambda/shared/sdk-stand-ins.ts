/**
 * The build puts this file in place of parts of the SDK that `clientConfig` makes needless: the search for
 * credentials, the default transport, event streams and endpoint discovery. They are a third of its code, which a cold start parses.
 */

function leftOut(): never {
  throw new Error('That part of the AWS SDK is left out of the bundle.');
}

export const NodeHttpHandler = { create: <Handler>(given: Handler): Handler => given };

/** The DynamoDB client makes one, and no command of ours asks it anything. */
export class EndpointCache {}

export {
  leftOut as defaultProvider,
  leftOut as streamCollector,
  leftOut as EventStreamSerde,
  leftOut as eventStreamSerdeProvider,
};
