/** Describes a command line from outside, in the same way for a release and for today's. */
import { writeFileSync } from 'node:fs';
import { keyPair } from '../support/assertions';
import { succeed } from '../support/processes';

/** Each command's flags, read from its help. */
export async function readFlags(cli, command = []) {
  const [usage, commands = ''] = (await succeed(process.execPath, [cli, ...command, '--help'])).split('Commands:');
  const [own] = usage.split('Global Options:');
  const flags = {
    [command.join(' ')]: [...own.matchAll(/^ {2}(?:-\w, )?(--[\w-]+(?: <)?)/gm)].map(([, flag]) => flag),
  };
  const names = [...commands.matchAll(/^ {2}(?!help)([\w-]+)/gm)].map(([, name]) => name);
  return Object.assign(flags, ...(await Promise.all(names.map((name) => readFlags(cli, [...command, name])))));
}

/** The type of each field. A list is shown by its first entry. */
export function shapeOf(value) {
  if (Array.isArray(value)) {
    return value.slice(0, 1).map(shapeOf);
  }
  if (value === null || typeof value !== 'object') {
    return value === null ? 'null' : typeof value;
  }
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, shapeOf(each)]));
}

/** The props that turn on what is off by default. */
export const SETTINGS = {
  migration: { tokenPaths: ['/oauth2/token'] },
  trustedIssuers: ['https://ci.example.com'],
  apis: [{ audience: 'https://mcp.example.com', permissions: ['orders:read'] }],
  secretPrefix: 'acme',
  leakReports: true,
  events: true,
};

const COMMANDS = [
  'merchants create --name Shop --target shop --owner boss@example.com',
  'merchants list',
  'members invite new@example.com --target shop --role viewer',
  'members role new@example.com --target shop --role admin',
  'members list --target shop',
  'members remove new@example.com --target shop',
  'credentials create --target shop --name Sync --permission orders:read --expires-in 90d',
  'credentials rotate CLIENT_ID --overlap 1h --out FILE',
  'token --credentials FILE --permission Orders:Read',
  'verify TOKEN --issuer ISSUER --audience ISSUER --permission Orders:Read --target shop --token-type at+jwt',
  'credentials list --target shop',
  'credentials end-overlap CLIENT_ID',
  'merchants suspend shop',
  'merchants resume shop',
  'credentials revoke CLIENT_ID',
  'audit --target shop --limit 1',
  'merchants create --name Other --target org|1 --claim plan=free',
  'merchants update org|1 --name Renamed --claim plan=gold',
  'merchants get org|1',
  'credentials create --target org|1 --name Key --full-access --public-key PUBLIC --assertions compatible --out BY_KEY',
  'token --credentials BY_KEY --private-key PRIVATE --resource https://mcp.example.com',
  'credentials update LATEST --claim tier=2 --token-lifetime 5m --allow-ip 127.0.0.0/8',
  'credentials update LATEST --issuer https://ci.example.com --subject job --require-claim ref=main',
  'credentials get LATEST',
  'credentials update LATEST --name Plain --no-claims --any-ip --no-federation --permission orders:read',
  'credentials create --management --name Backend --permission merchants:read',
  'credentials list --management',
  'audit --management --limit 1',
  'credentials import CSV --from csv --create-merchants --dry-run --skip-refused',
  'credentials import CSV --from csv --create-merchants --skip-refused',
  'credentials list --unused 0',
  'merchants suspend org|1',
  'merchants delete org|1',
  'keys list',
  'keys rotate --emergency',
  'smoke',
  'permissions list',
  'permissions list --management',
  'credentials import AUTH0 --from auth0 --target shop',
  'credentials update limited-client --any-api',
  'credentials create --target shop --name Renewed --full-access --expires-in 10d',
  'credentials list --expiring 30d',
  'credentials update LATEST --expires-in 1y',
  'backup --out BACKUP',
  'credentials rotate LATEST --end-tokens --out LEAKED --yes',
  'credentials leaked LEAKED --dry-run',
  'credentials leaked LEAKED --url https://example.com/build.log',
  'audit --since 1d --until 2999-12-31 --actor operator:local --action credential.leaked',
  'restore BACKUP --dry-run',
  'restore BACKUP --invite',
  'restore BACKUP --target shop --overwrite',
  'reindex',
];

/** Writes the files that the commands read, and returns the words that stand for them. */
export function writeInputs(stem) {
  const { pem, privatePem } = keyPair();
  const rows = [
    'client_id,client_secret,target_id,name,permissions',
    'old+client,a+secret/from=another%issuer,moved,Moved,orders:read',
    'second-client,another-secret-of-the-old-issuer,moved,Second,orders:write',
    'refused-client,short,moved,Refused,orders:read',
  ];
  const client_id = 'limited-client';
  const auth0 = [
    {
      client_id,
      client_secret: 'the-secret-of-a-limited-client',
      name: 'Limited',
      grant_types: ['client_credentials'],
    },
    { client_id, audience: SETTINGS.apis[0].audience, scope: ['orders:read'] },
  ];
  const texts = { PUBLIC: pem, PRIVATE: privatePem, CSV: rows.join('\n'), AUTH0: JSON.stringify(auth0) };
  return Object.fromEntries(
    Object.entries(texts).map(([word, text]) => {
      writeFileSync(`${stem}.${word}`, text);
      return [word, `${stem}.${word}`];
    }),
  );
}

/** The shape of what each command prints with --json, against a new `dev` that has `SETTINGS`. */
export async function runEveryCommand(cli, dev) {
  const outputs = ['FILE', 'BY_KEY', 'BACKUP', 'LEAKED'].map((word) => [word, `${dev.data}.${word}`]);
  const known = { ...Object.fromEntries(outputs), ISSUER: dev.url, ...writeInputs(dev.data) };
  const shapes = {};
  for (const line of COMMANDS) {
    const args = line.split(' ').map((word) => known[word] ?? word);
    const printed = JSON.parse(await succeed(process.execPath, [cli, ...args, '--data', dev.data, '--json']));
    known.CLIENT_ID ??= printed.client_id;
    known.LATEST = printed.client_id ?? known.LATEST;
    known.TOKEN ??= printed.access_token;
    shapes[line] = shapeOf(printed);
  }
  return shapes;
}
