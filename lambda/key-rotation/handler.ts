import type { CloudFormationCustomResourceEvent, Context, SecretsManagerRotationEvent } from 'aws-lambda';
import {
  KEY_FUNCTION_SECONDS,
  LIST_ONLY_ALIAS,
  type KeyCommand,
  type KeyReply,
} from '../../lib/deployment/key-commands';
import { describeError } from '../../lib/domain/credentials/redaction';
import { isRecord } from '../../lib/primitives/json';
import { lazy } from '../../lib/primitives/lazy';
import { DAY, SECOND } from '../../lib/primitives/time';
import { currentVersion } from '../../lib/store/key-ring-secret';
import { openRingSecret, PATIENT } from '../shared/aws';
import { kmsClient } from '../shared/kms';
import { optionalVariable, readSettings, type Runtime } from '../shared/runtime';
import { report, rotateNow } from './commands';
import { handleResource } from './first-ring';
import { deleteSpentKeys, deleteStrayKeys, STRAY_AFTER } from './retire';
import { runStep } from './scheduled';

type Event = SecretsManagerRotationEvent | CloudFormationCustomResourceEvent | KeyCommand;
type Handler = (event: Event, context?: Partial<Context>) => Promise<KeyReply | undefined>;

/** The rest is for writing the ring, or for every try at answering CloudFormation. */
const TIME_FOR_WAITING = (KEY_FUNCTION_SECONDS - 30) * SECOND;

export function createHandler(runtime: Runtime): Handler {
  const { now, log } = runtime;
  const tools = {
    secret: openRingSecret(runtime, PATIENT),
    algorithm: readSettings(runtime).signingAlgorithm,
    kmsPolicy: optionalVariable(runtime, 'kmsKeyPolicy'),
    kms: lazy(() => kmsClient(runtime, PATIENT)),
    now,
  };

  async function dispatch(event: Event): Promise<KeyReply | undefined> {
    const keeper = { ...tools, until: now() + TIME_FOR_WAITING };
    if ('Step' in event) {
      log({ event: event.Step, outcome: await runStep(keeper, event) });
    } else if ('RequestType' in event) {
      const error = await handleResource(keeper, event);
      log({ event: event.RequestType, outcome: error ? 'error' : 'ok', error });
    } else if (event.command === 'rotate') {
      const reply = await rotateNow(keeper, { emergency: event.emergency === true });
      log({
        event: event.emergency ? 'emergency rotation' : 'rotation',
        outcome: 'refused' in reply ? 'too_soon' : 'ok',
        actor: event.actor?.slice(0, 300),
      });
      return reply;
    } else {
      const version = await currentVersion(keeper.secret);
      const reply = report(version);
      // The logged age feeds the alarm for an overdue rotation.
      log({ event: 'list', outcome: 'ok', keyAgeDays: Math.floor((now() - reply.rotatedAt) / DAY) });
      if (event.command === 'check') {
        await deleteSpentKeys(keeper, version);
      }
      if (event.command === 'check' && keeper.kmsPolicy) {
        await deleteStrayKeys(keeper, { olderThan: STRAY_AFTER });
      }
      return reply;
    }
    return undefined;
  }

  /** Nothing of the event is passed on, since any other field of it could start a change. */
  async function listOnly(event: unknown): Promise<KeyReply | undefined> {
    if (isRecord(event) && event.command === 'list') {
      return dispatch({ command: 'list' });
    }
    log({ event: LIST_ONLY_ALIAS, outcome: 'refused' });
    return { refused: `The alias ${LIST_ONLY_ALIAS} only lists the keys.` };
  }

  return (event, context) => {
    // An ARN's eighth part is the alias: arn:aws:lambda:REGION:ACCOUNT:function:NAME:ALIAS.
    const handle = context?.invokedFunctionArn?.split(':')[7] === LIST_ONLY_ALIAS ? listOnly : dispatch;
    return handle(event).catch((cause: unknown) => {
      const error = describeError(cause);
      log({ event: 'key function', outcome: 'error', error });
      // Lambda prints an error's every property, and the SDK's hold the HTTP exchange.
      throw new Error(error);
    });
  };
}
