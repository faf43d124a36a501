import type { Command } from 'commander';
import { resolve } from 'node:path';
import { SETTING_VALIDATORS } from '../../deployment/service-settings';
import { cannotWrite, isLevelDbFailure } from '../../local/folder-failures';
import { Refusal, systemCode } from '../../primitives/errors';
import { reportErrors } from '../failures';
import type { GlobalFlags } from '../global-flags';
import { printLines } from '../output';
import { readProps } from '../props-file';
import { assertOutputLanded, OutputLost } from '../standard-output';
import type { UpstreamFlags } from '../upstream-flags';
import { repeatable } from './setting-flags';

type DevFlags = UpstreamFlags & { port: string; settings?: string };

const STOPPED = 'dev has stopped.';

const settingsLines = (source: string | undefined, ignored: string[]): string[] => [
  source
    ? `Settings: from ${source}`
    : 'Settings: the defaults, since no cdk.json here has context.tokenwell. To change them, pass --settings FILE.',
  ...(ignored.length > 0 ? [`Ignored, because only AWS uses them: ${ignored.join(', ')}`] : []),
  '',
];

/** dynalite throws where nothing can catch it when its disk fails, and cannot go on. */
function explainTableFailures(data: string, flags: { json?: boolean }): void {
  process.on('uncaughtExceptionMonitor', (error) => {
    if (isLevelDbFailure(error) || systemCode(error) === 'LEVEL_DATABASE_NOT_OPEN') {
      reportErrors([cannotWrite(resolve(data, 'dynamodb'), error)], flags);
      process.exit();
    }
  });
}

export function addDevCommand(program: Command): void {
  program
    .command('dev')
    .description('run the whole service on this machine')
    .option('--port <port>', 'the port on 127.0.0.1; 0 takes a free one', '3000')
    .option('--settings <file>', 'a JSON file of props, in place of cdk.json')
    .option('--upstream <url>', 'put this local API behind the authorizer')
    .option('--route <route>', "one of its routes, as 'GET /orders/{id}=orders:read'; repeat it for more", repeatable)
    .option('--routes <file>', 'its routes, as a JSON object')
    .action(async ({ port, settings: file, ...flags }: DevFlags, command: Command) => {
      // The flags alone: TOKENWELL_STACK is for the other commands.
      const { data, json, stack: stackName } = command.optsWithGlobals<GlobalFlags>();
      if (stackName !== undefined) {
        throw new Refusal('invalid', 'dev runs on this machine, so it takes no --stack.');
      }
      if (!/^\d{1,5}$/.test(port.trim()) || Number(port) > 65_535) {
        throw new Refusal('invalid', '--port takes a number from 0 to 65535.');
      }
      const { props, source } = readProps(file);
      // A bus turns events on here too.
      const ignored = Object.keys(props).filter((name) => !(name in SETTING_VALIDATORS) && name !== 'eventBusArn');
      const { startDev, tryItLines } = await import('../dev');
      explainTableFailures(data, { json });
      const stack = await startDev(Number(port), data, props, flags);
      for (const signal of ['SIGINT', 'SIGTERM', 'disconnect']) {
        process.once(signal, () => void stack.close().finally(() => process.exit()));
      }
      // The functions' logs go straight to the stream.
      process.stdout.once('error', (error) => {
        if (systemCode(error) !== 'EPIPE') {
          reportErrors([new OutputLost(error, STOPPED)], { json });
          void stack.close().finally(() => process.exit());
        }
      });
      const { Issuer, TokenUrl, ConsoleUrl } = stack.running.outputs;
      const tryIt = tryItLines(stack, TokenUrl);
      const summary = {
        issuer: Issuer,
        token_endpoint: TokenUrl,
        console: ConsoleUrl,
        data: stack.folder.path,
        settings: source ?? null,
        ignored_props: ignored,
      };
      printLines(
        json
          ? [JSON.stringify(summary)]
          : [...settingsLines(source, ignored), ...tryIt, '', `Console: ${ConsoleUrl}`, `Listening on ${Issuer}`],
      );
      await assertOutputLanded(STOPPED).catch(async (error: unknown) => {
        await stack.close();
        throw error;
      });
    });
}
