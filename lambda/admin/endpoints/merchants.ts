import * as z from 'zod';
import { cleanEmail } from '../../../lib/domain/merchants/names';
import type { Merchant } from '../../../lib/domain/merchants/merchant';
import { readMerchantSearch } from '../../../lib/domain/merchants/search';
import type { MerchantDetails, MerchantSettingName } from '../../../lib/domain/merchants/settings';
import type { MerchantResource } from '../../../lib/domain/views/shapes';
import { merchantJson } from '../../../lib/domain/views/to-json';
import { createMerchant } from '../../../lib/operations/merchants/create';
import { deleteMerchant } from '../../../lib/operations/merchants/delete';
import { listMerchants } from '../../../lib/operations/merchants/list';
import { updateMerchant } from '../../../lib/operations/merchants/update';
import { MAX_SEARCH_LENGTH } from '../../../lib/primitives/search';
import { requestPatience } from '../../shared/platform';
import { endpoint, merchantOf, targetOf, type Call } from '../endpoint';
import { emailField, nameField, planField } from '../fields';
import { invite } from '../invite';
import { pageOf, pageQuery, readPage } from '../paging';
import { claimsSchema, merchantSchema } from '../schemas';

export const MERCHANT = '/merchants/:target_id';

const show = async ({ store }: Call, merchant: Merchant): Promise<MerchantResource> =>
  merchantJson(merchant, await store.offer.readPlans());

export const merchantEndpoints = [
  endpoint({
    method: 'POST',
    path: '/merchants',
    name: 'createMerchant',
    summary: 'Add a merchant, and invite its first owner if one is named',
    permission: 'merchants:write',
    // Whoever names the owner can sign in as the owner.
    guardedFields: { owner: 'members:write' },
    input: z.strictObject({
      name: nameField,
      target_id: z
        .string()
        .optional()
        .describe('1 to 64 letters, digits and . - _ | : @, starting with a letter or digit.'),
      owner: emailField.optional().describe('An email address. It needs members:write too.'),
      claims: claimsSchema.optional(),
      plan: planField.optional(),
    } satisfies Record<keyof MerchantDetails | 'target_id' | 'owner', z.ZodType>),
    example: { name: 'Honey Jar', owner: 'bea@example.com' },
    output: z.intersection(merchantSchema, z.object({ owner_emailed: z.boolean().optional() })),
    creates: true,
    async answer(call) {
      const { target_id: targetId, owner, ...details } = call.input;
      const email = owner === undefined ? undefined : cleanEmail(owner, 'owner');
      const merchant = await createMerchant(call.store, call.actor, {
        ...details,
        targetId,
        requestId: call.once?.pinned,
      });
      const invited = email === undefined ? undefined : await invite(call, merchant, email, 'owner');
      return { ...(await show(call, merchant)), owner_emailed: invited?.emailed };
    },
  }),

  endpoint({
    method: 'GET',
    path: '/merchants',
    name: 'listMerchants',
    summary: 'List or search merchants, by target ID',
    permission: 'merchants:read',
    input: pageQuery.extend({
      q: z.string().optional().meta({
        minLength: 1,
        maxLength: MAX_SEARCH_LENGTH,
        pattern: '\\S',
        description: 'Part of a name or a target ID, in any case. A page can be empty and still have a next_cursor.',
      }),
    }),
    output: pageOf(merchantSchema),
    async answer({ store, input }) {
      const isWanted = readMerchantSearch(input.q, 'q');
      const { until } = requestPatience(store);
      const plans = await store.offer.readPlans();
      return readPage(input, {
        name: 'merchants',
        read: (after) => listMerchants(store, { after }),
        keyOf: ({ targetId }) => targetId,
        isWanted,
        // Merchants with many members and credentials are slow to read.
        isOutOfTime: () => store.now() >= until,
        show: (merchant) => merchantJson(merchant, plans),
      });
    },
  }),

  endpoint({
    method: 'GET',
    path: MERCHANT,
    name: 'getMerchant',
    summary: 'Read a merchant',
    permission: 'merchants:read',
    output: merchantSchema,
    answer: async (call) => show(call, await merchantOf(call)),
  }),

  endpoint({
    method: 'PATCH',
    path: MERCHANT,
    name: 'updateMerchant',
    summary: 'Rename, suspend or resume a merchant, or set its claims or its plan',
    permission: 'merchants:write',
    shows: 'merchants:read',
    input: z
      .strictObject({ name: nameField, suspended: z.boolean(), claims: claimsSchema, plan: planField } satisfies Record<
        MerchantSettingName,
        z.ZodType
      >)
      .partial(),
    example: { name: 'Honey Pot' },
    output: merchantSchema,
    answer: async (call) => show(call, await updateMerchant(call.store, call.actor, targetOf(call), call.input)),
  }),

  endpoint({
    method: 'DELETE',
    path: MERCHANT,
    name: 'deleteMerchant',
    summary: 'Erase a suspended merchant. Safe to repeat.',
    permission: 'merchants:write',
    answer: (call) => deleteMerchant(call.store, call.actor, targetOf(call)),
  }),
];
