import { Stack } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Construct } from 'constructs';
import { PARTITIONS, TABLE } from '../deployment/table-schema';
import type { BundledFunction } from './bundled-function';
import type { ResolvedProps } from './resolved-props';

type TableAction = 'GetItem' | 'BatchGetItem' | 'Query' | 'PutItem' | 'UpdateItem' | 'DeleteItem';

type Access = Partial<Record<TableAction, (keyof typeof PARTITIONS)[]>>;

/** Grants each action on the kinds of item named for it, and no others. */
export function grantItems(
  target: BundledFunction,
  { tableArn, region }: { tableArn: string; region: string },
  access: Access,
): void {
  for (const [action, partitions] of Object.entries(access)) {
    target.allow([`dynamodb:${action}`], tableArn, {
      'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': partitions.map((each) => `${PARTITIONS[each]}*`) },
    });
  }
  target.allowKeyThrough('dynamodb', { region });
}

export class Storage extends Construct {
  readonly table: Table;

  constructor(scope: Construct, id: string, { encryptionKeyArn, deletionProtection, removalPolicy }: ResolvedProps) {
    super(scope, id);
    this.table = new Table(this, 'Table', {
      partitionKey: { name: TABLE.partitionKey, type: AttributeType.STRING },
      sortKey: { name: TABLE.sortKey, type: AttributeType.STRING },
      timeToLiveAttribute: TABLE.timeToLive,
      billingMode: BillingMode.PAY_PER_REQUEST,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      encryptionKey: encryptionKeyArn ? Key.fromKeyArn(this, 'Key', encryptionKeyArn) : undefined,
      deletionProtection,
      removalPolicy,
    });
  }

  grant(target: BundledFunction, access: Access): void {
    grantItems(target, { tableArn: this.table.tableArn, region: Stack.of(this).region }, access);
  }
}
