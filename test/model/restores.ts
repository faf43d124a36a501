/** The steps that back up, lose and restore. */
import { UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { isDeepStrictEqual } from 'node:util';
import { restoreMerchant } from '../../lib/operations/backup/restore';
import { getCredential } from '../../lib/operations/credentials/find';
import { createMerchant } from '../../lib/operations/merchants/create';
import { credentialKey, merchantKey } from '../../lib/store/item-keys';
import { deleteItem, encode, getItem, updateItem } from '../../lib/store/table';
import { backUp, shareOf } from '../support/backups';
import { dieAfter } from '../support/proxy';
import { OPERATOR } from '../support/world';
import { APPS } from './model';
import { probe, readFacts } from './observe';
import { join, overwrite } from './promises';
import { nameOf, otherSide } from './stage';

const EXISTS = { expression: 'attribute_exists(pk)' };
const isWrite = ({ operation }) => !/Get|Query|Scan/.test(operation);

/** What befalls an item just before a restore. The trail is whole, so none changes what must come back. */
export const MISHAPS = {
  'the credential is lost': {
    on: 'credential',
    run: ({ store, clientId }) => deleteItem(store, credentialKey(clientId)),
  },
  'the credential is lost, with the revoked tokens that the file has': {
    on: 'credential',
    async run({ store, clientId, merchant }, file) {
      const key = credentialKey(clientId);
      const revocations = shareOf(file.shares, merchant).revocations.filter(({ pk }) => pk === key.pk);
      for (const { pk, sk } of [key, ...revocations]) {
        await deleteItem(store, { pk, sk });
      }
    },
  },
  'the credential is damaged': {
    on: 'credential',
    run: ({ store, clientId }) => updateItem(store, credentialKey(clientId), { secrets: 'damaged' }, EXISTS),
  },
  'the merchant is lost': { on: 'merchant', run: ({ store, merchant }) => deleteItem(store, merchantKey(merchant)) },
  'the merchant is damaged': {
    on: 'merchant',
    run: ({ store, merchant }) => updateItem(store, merchantKey(merchant), { members: 'damaged' }, EXISTS),
  },
  'the merchant is lost, and made again': {
    on: 'merchant',
    // Whoever made it again may have meant it to have no claims, and the default plan.
    blurs: ['claim', 'plan'],
    async run({ store, merchant }) {
      await deleteItem(store, merchantKey(merchant));
      if (merchant !== APPS) {
        await createMerchant(store, OPERATOR, { targetId: merchant, name: merchant });
      }
    },
  },
};

export async function takeFile(side) {
  const file = { pool: side.name, shares: await backUp(side.world.store), model: side.model.copy() };
  side.files.unshift(file);
  return file;
}

/** Returns the subjects that the report names. */
async function restoreAll({ stage, side }, store, file, options) {
  const noted = [];
  for (const share of file.shares) {
    const { notes } = await restoreMerchant(store, OPERATOR, share, {
      isOtherPool: file.pool !== side.name,
      ...options,
    });
    noted.push(...notes.map(({ subject }) => nameOf(stage, subject)));
  }
  return noted;
}

/** A first try that does not get through. Each returns what it `noted`, what was `broken`, and any answers `meanwhile`. */
export const SETBACKS = {
  async 'it dies'(context, file, { writes }) {
    const { stage, side, store, clientId, credential } = context;
    const noted = await restoreAll(context, store, file, { dryRun: true });
    side.world.dynamoDb.fault = dieAfter(writes, isWrite);
    await restoreAll(context, side.world.proxiedStore, file).catch(() => undefined);
    side.world.dynamoDb.fault = undefined;
    // A read finishes a credential that looks half made.
    await getCredential(store, clientId).catch(() => undefined);
    return { noted, meanwhile: await probe(stage, side, [credential]) };
  },
  async 'the credential has a newer format'(context, file) {
    const { stage, side, store, clientId, credential } = context;
    const key = credentialKey(clientId);
    const item = await getItem(store, key);
    if (!item) {
      return {};
    }
    await updateItem(store, key, { v: 99 });
    const noted = await restoreAll(context, store, file);
    // Every format keeps the meaning of the merchant's status.
    const own = (each) => ({ ...each, suspended: 0, merchantClaims: 0, merchantPlan: 0, statusVersion: 0 });
    const isUntouched = isDeepStrictEqual(own(await getItem(store, key)), own({ ...item, v: 99 }));
    const works = (await probe(stage, side, [credential])).some(({ issued }) => issued);
    await store.client.send(setFormat(store, key, item.v));
    return {
      noted,
      broken: isUntouched && !works ? [] : [`${credential} has a newer format, and was changed or used`],
    };
  },
};

/** As the newer release would, since ours lowers no format that it does not know. */
const setFormat = ({ table }, key, v) =>
  new UpdateItemCommand({
    TableName: table,
    Key: encode(key),
    UpdateExpression: 'SET v = :v',
    ExpressionAttributeValues: encode({ ':v': v }),
  });

/** A sign-in belongs to its own user pool, so the model of the other side's file has none. */
function withoutLogins(model) {
  const isKept = (fact) => !fact.includes('/login/');
  return Object.assign(model.copy(), {
    values: new Map([...model.values].filter(([fact]) => isKept(fact))),
    history: new Set([...model.history].filter(({ fact }) => isKept(fact))),
  });
}

const fileOf = (side, age) => side.files[Math.min(age, side.files.length - 1)];

export async function restore(context, { from, age = 0, mishap, setback, writes }) {
  const { stage, side, model, store, merchant } = context;
  const source = from === 'own' ? side : otherSide(stage, side);
  const file = from === 'other, now' ? await takeFile(source) : fileOf(source, age);
  const before = model.copy();
  const unsure = new Set();
  if (mishap && !model.deleted.has(merchant) && !file.model.deleted.has(merchant)) {
    const subject = context[MISHAPS[mishap].on];
    await MISHAPS[mishap].run(context, file);
    if ([...model.history].some(({ fact }) => fact === `${subject}/doubt`)) {
      unsure.add(subject);
    }
    MISHAPS[mishap].blurs?.forEach((kind) => unsure.add(`${subject}/${kind}`));
  }
  const first = setback ? await SETBACKS[setback](context, file, { writes }) : {};
  const noted = new Set([...(first.noted ?? []), ...(await restoreAll(context, store, file))]);
  const shown = await readFacts(stage, side);
  const saved = source === side ? file.model : withoutLogins(file.model);
  const broken = join(model, saved, { shown, noted, unsure, now: stage.now() });
  for (const token of side.tokens.filter(({ credential }) =>
    model.partiesTo(credential).some((each) => unsure.has(each) && noted.has(each)),
  )) {
    token.mayHaveEnded = true;
  }
  const tooEarly = (first.meanwhile ?? [])
    .filter(({ got, expect }) => typeof got === 'object' && !expect(before) && !expect(model))
    .map(({ question }) => `${question} works while the restore is unfinished`);
  return [...(first.broken ?? []), ...broken, ...tooEarly];
}

export async function goBack({ stage, side, model, store, merchant }, { age = 0 }) {
  const file = fileOf(side, age);
  if (file.model.deleted.has(merchant)) {
    return [];
  }
  if (model.deleted.has(merchant)) {
    // The deletion erased what had been revoked.
    side.tokens = side.tokens.filter(({ credential }) => model.merchantOf(credential) !== merchant);
  }
  const result = await restoreMerchant(store, OPERATOR, shareOf(file.shares, merchant), { overwrite: true });
  const revived = result.revived.map(({ subject }) => nameOf(stage, subject));
  return overwrite(model, file.model, merchant, { shown: await readFacts(stage, side), revived, now: stage.now() });
}
