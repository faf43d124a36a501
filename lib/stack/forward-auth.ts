import { Construct } from 'constructs';
import type { Variables } from '../deployment/variables';
import { BundledFunction } from './bundled-function';
import type { ResolvedProps } from './resolved-props';
import type { Storage } from './storage';

/** The function behind `/forward-auth`. Like an authorizer, it can read credentials and nothing else. */
export class ForwardAuth extends Construct {
  readonly bundled: BundledFunction;

  constructor(scope: Construct, id: string, storage: Storage, options: ResolvedProps, variables: Variables) {
    super(scope, id);
    this.bundled = new BundledFunction(this, 'Handler', {
      name: 'forward-auth',
      options,
      variables: { ...variables, table: storage.table.tableName },
      timeoutSeconds: 9,
    });
    storage.grant(this.bundled, { BatchGetItem: ['client'] });
  }
}
