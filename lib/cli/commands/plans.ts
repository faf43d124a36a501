import type { Command } from 'commander';
import type { Plan } from '../../domain/plans/plan';
import { countMerchantsByPlan } from '../../operations/merchants/plans';
import { operatorAction, type Invocation } from '../action';
import { print, table } from '../output';
import { withProgress } from '../progress';

interface Row extends Plan {
  name: string;
  default: boolean;
  /** It has left the props, so its merchants are on the default. */
  removed: boolean;
  merchants: number;
}

function describe({ default: isDefault, removed }: Row, plan: Plan = {}): string {
  const limits = Object.entries(plan).map(([key, value]) => `${key} ${[value].flat().join(',')}`);
  if (removed) {
    return '(no longer in plans, so its merchants are on the default)';
  }
  return `${isDefault ? '(default) ' : ''}${limits.join('; ') || 'no limits of its own'}`;
}

async function list({ store, options }: Invocation<object>): Promise<void> {
  const settings = await store.offer.readPlans();
  const plans = new Map(Object.entries(settings.plans ?? {}));
  const counts = await withProgress('Merchants read', ({ advance }) => countMerchantsByPlan(store, settings, advance));
  const rows = [...new Set([...plans.keys(), ...counts.keys()])].map((name): Row => ({
    name,
    default: name === settings.defaultPlan,
    removed: !plans.has(name),
    merchants: counts.get(name) ?? 0,
    ...plans.get(name),
  }));
  const lines = rows.map((row) => [row.name, String(row.merchants), describe(row, plans.get(row.name))]);
  print(options, rows, table(['NAME', 'MERCHANTS', 'LIMITS'], lines, 'This deployment has no plans.'));
}

export function addPlanCommands(program: Command): void {
  program
    .command('plans')
    .description('see the plans that merchants can be on')
    .command('list')
    .description('list each plan with its count of merchants, and any name that has left the props')
    .action(operatorAction(list));
}
