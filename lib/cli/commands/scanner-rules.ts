import { Option, type Command } from 'commander';
import { secretPrefixProblem } from '../../deployment/service-settings';
import { DEFAULT_SECRET_PREFIX, SECRET_BODY_LENGTH } from '../../domain/credentials/identifiers';
import { enforce } from '../../primitives/validators';
import { connect } from '../connection';
import { flagsOf, type GlobalFlags } from '../global-flags';
import { printLines } from '../output';
import { readProps } from '../props-file';
import { repeatable } from './setting-flags';

const RULES = {
  gitleaks: (pattern: string, keywords: string[]): string[] => [
    '[extend]',
    'useDefault = true',
    '',
    '[[rules]]',
    'id = "tokenwell-client-secret"',
    'description = "A Tokenwell client secret"',
    `regex = '''${pattern}'''`,
    `keywords = ${JSON.stringify(keywords)}`,
  ],
  trufflehog: (pattern: string, keywords: string[]): string[] => [
    'detectors:',
    '  - name: TokenwellClientSecret',
    `    keywords: ${JSON.stringify(keywords)}`,
    '    regex:',
    `      secret: '${pattern}'`,
  ],
};

/** Another platform's prefix may end with ours. Scanners have no lookbehind, and take the first group as the secret. */
const PREFIX_START = String.raw`(?:^|[^a-z0-9]|\\[nrt]|%[0-9A-Fa-f]{2})`;

type RuleOptions = GlobalFlags & { format: keyof typeof RULES; prefix?: string[] };

/** With no stack named and no `dev` running, cdk.json says what a deploy would use. */
async function deployedPrefix(options: RuleOptions): Promise<string | undefined> {
  const connecting = connect(options);
  const connection = await (options.stack === undefined ? connecting.catch(() => undefined) : connecting);
  return connection ? connection.outputs.SecretPrefix : readProps().props.secretPrefix;
}

async function printRule(this: Command): Promise<void> {
  const options = flagsOf<RuleOptions>(this);
  const { prefix: earlier = [] } = options;
  earlier.forEach((each) => enforce(secretPrefixProblem, each, '--prefix'));
  const current = (await deployedPrefix(options)) ?? DEFAULT_SECRET_PREFIX;
  const prefixes = [...new Set([current, ...earlier])];
  const pattern = `${PREFIX_START}((?:${prefixes.join('|')})_[A-Za-z0-9]{${SECRET_BODY_LENGTH}})`;
  printLines(
    RULES[options.format](
      pattern,
      prefixes.map((each) => `${each}_`),
    ),
  );
}

export function addScannerRulesCommand(program: Command): void {
  program
    .command('scanner-rules')
    .description("print a secret scanner's rule for this deployment's secrets")
    .addOption(new Option('--format <scanner>', 'the scanner').choices(Object.keys(RULES)).makeOptionMandatory())
    .option('--prefix <prefix>', 'an earlier secretPrefix to match too; repeat it for several', repeatable)
    .action(printRule);
}
