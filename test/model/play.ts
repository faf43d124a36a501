/** Plays a sequence of steps on the real deployments and on their models, and compares after each. */
import { createMerchant } from '../../lib/operations/merchants/create';
import { Refusal } from '../../lib/primitives/errors';
import { HOUR, MINUTE, SECOND } from '../../lib/primitives/time';
import { OPERATOR } from '../support/world';
import { APPS, subjectOf } from './model';
import { readFacts, wrongAnswers, wrongInstallations, wrongListings } from './observe';
import { OPERATIONS } from './operations';
import { differences } from './promises';
import { goBack, restore, takeFile } from './restores';
import { freeze, MERCHANTS, PERMISSIONS } from './stage';

const updates = (partition, { operation, input }) => operation === 'UpdateItem' && partition.test(input.Key.pk.S);

/** What can go wrong with any change: its machine's clock is off, or some of its calls are `denied`. */
export const TROUBLES = {
  'a fast clock': { skew: 2 * MINUTE },
  'a slow clock': { skew: -2 * MINUTE },
  'its confirmation fails': {
    denied: (call, earlier) => updates(/^audit#/, call) && earlier.some((each) => updates(/^(client|merchant)#/, each)),
  },
  'it dies before it lands': { denied: (call) => updates(/^(client|merchant)#/, call), isLost: true },
};

async function change(given, { step, option, trouble }) {
  const { on, holder, when = () => true, mayRefuse = () => false, breaksPlan, run, changes } = OPERATIONS[step];
  const { skew = 0, denied, isLost } = TROUBLES[trouble] ?? {};
  const { model, side, merchant, credential } = given;
  const now = given.now + skew;
  const store = trouble ? { ...side.world.proxiedStore, now: () => now } : given.store;
  const context = { ...given, store, now };
  const isThere =
    on === 'merchant' ? !model.deleted.has(merchant) && (holder || merchant !== APPS) : model.isLive(credential, now);
  if (!isThere || !when(context, option)) {
    return;
  }
  const { dynamoDb } = side.world;
  dynamoDb.calls.length = 0;
  dynamoDb.fault = (call) => (denied?.(call, dynamoDb.calls) ? 'deny' : undefined);
  const { result, error } = await run(context, option).then(
    (result) => ({ result }),
    (error) => ({ error }),
  );
  dynamoDb.fault = undefined;
  if (denied) {
    // A credential's name is on its merchant's item.
    model.record(`${step === 'rename' ? merchant : context[on]}/doubt`);
  }
  if (breaksPlan?.(context, option)) {
    expect(error?.message).toEqual(expect.stringContaining(`The plan ${model.planNameOf(merchant)} `));
  } else if (!error) {
    model.set(context[on], changes(context, option, result) ?? {});
  } else if (!isLost && !(error instanceof Refusal && mayRefuse(context))) {
    throw error;
  }
}

function contextOf(stage, { step, side: name, who = 0 }) {
  const side = stage.sides[name];
  const { model, world } = side;
  const credential = [...model.owners.keys()].at(who % model.owners.size);
  const merchant = OPERATIONS[step]?.holder ?? (typeof who === 'string' ? who : model.merchantOf(credential));
  const clientId = stage.clientIds.get(credential);
  return { stage, side, model, store: world.store, now: stage.now(), merchant, credential, clientId };
}

/** The steps that are no single change. Each may return the promises that were broken. */
const OTHER_STEPS = {
  'back up': async ({ side }) => void (await takeFile(side)),
  restore,
  overwrite: goBack,
  'wait three hours'({ stage }) {
    stage.advance(3 * HOUR);
    // They have all expired.
    Object.values(stage.sides).forEach((side) => (side.tokens = []));
  },
};

async function act(stage, step) {
  stage.advance(SECOND);
  const context = contextOf(stage, step);
  return { context, broken: (await (OTHER_STEPS[step.step] ?? change)(context, step)) ?? [] };
}

/** Requests are the slow part, so they go to the credentials that the step has changed, or may have harmed. */
async function compare({ stage, side, model, merchant, credential }, step, before) {
  const news = [...model.history].filter((change) => !before.history.has(change)).map(({ fact }) => subjectOf(fact));
  const touched = step in OPERATIONS || step === 'back up' ? news : [...news, credential];
  const credentials = [...model.owners]
    .filter(
      ([each, owner]) =>
        model.partiesTo(each).some((party) => touched.includes(party) || touched.includes(model.merchantOf(party))) ||
        (step === 'delete' && owner === merchant),
    )
    .map(([each]) => each);
  return [
    ...differences(model, await readFacts(stage, side), stage.now()),
    ...(await wrongAnswers(stage, side, credentials)),
    ...(await wrongInstallations(stage, side)),
    ...(credentials.length > 0 ? await wrongListings(stage, side, merchant) : []),
  ];
}

/** Two of everything, and the app `c3` with its installation `c4`, backed up and moved. */
const OPENING = [
  { step: 'make a credential', who: 'm0', option: 'Sync' },
  { step: 'make a credential', who: 'm0', option: 'Reports' },
  { step: 'make a credential', who: 'm1', option: 'Sync' },
  { step: 'rotate', option: { overlap: 10 * HOUR } },
  { step: 'set claims', option: { plan: 'gold' } },
  { step: 'set assertions', option: 'compatible' },
  { step: 'set keys', who: 1, option: ['k0', 'k1'] },
  { step: 'require bound tokens', who: 1, option: true },
  { step: 'invite, or change a role', option: ['ann@example.com', 'owner'] },
  { step: 'invite, or change a role', option: ['bob@example.com', 'admin'] },
  { step: 'sign in', option: ['ann@example.com', 'first account'] },
  { step: 'set the plan', who: 'm1', option: 'reader' },
  { step: 'make a credential', who: 'm1', option: 'Billing' },
  { step: 'register an app', option: 'Partner' },
  { step: 'install', who: 'm0', option: PERMISSIONS },
  { step: 'revoke a token', needsToken: true },
  { step: 'revoke a token', needsToken: true },
  { step: 'restore', side: 'new', from: 'other, now' },
  { step: 'back up', side: 'new' },
].map((step) => ({ side: 'old', ...step }));

/** Plays the opening, and returns a function that plays any sequence from there. */
export async function open(stage) {
  const { old } = stage.sides;
  for (const targetId of MERCHANTS) {
    await createMerchant(old.world.store, OPERATOR, { targetId, name: targetId });
    old.model.set(targetId, { active: 1 });
  }
  old.model.set(APPS, { active: 1 });
  const broken = [];
  for (const step of OPENING) {
    broken.push(...(step.needsToken ? await wrongAnswers(stage, old, ['c0']) : []), ...(await act(stage, step)).broken);
  }
  for (const side of Object.values(stage.sides)) {
    broken.push(...(await wrongAnswers(stage, side, ['c0', 'c4'])));
  }
  assertNone(broken, 'the opening');
  const rewind = await freeze(stage);
  return async (steps) => play(await rewind(), steps);
}

function assertNone(wrong, when) {
  if (wrong.length > 0) {
    throw new Error(`After ${when}:\n${wrong.join('\n')}`);
  }
}

async function play(stage, steps) {
  for (const [index, step] of steps.entries()) {
    const before = stage.sides[step.side].model.copy();
    const { context, broken } = await act(stage, step);
    assertNone(broken, `step ${index + 1}`);
    assertNone(await compare(context, step.step, before), `step ${index + 1}`);
  }
}
