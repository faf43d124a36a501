/** The scenarios that the clients of all four languages play alike. sdk/README.md has the format. */
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createClient } from '../../lib/client';
import { listen, sendJson } from '../../lib/local/http';
import { readAtMost } from '../../lib/primitives/streams';
import { scratch, times } from '../support/tools';
import { until } from '../support/waiting';

const { start, scenarios } = JSON.parse(readFileSync('sdk/scenarios.json', 'utf8'));
const SOON = { seconds: 10, pause: 5 };

async function startStage() {
  const stage = { time: start * 1000, slept: 0, secret: 'first', granted: 0, tokenRequests: 0, apiTokens: [] };
  stage.installationIds = [];
  stage.scripts = { token: [], api: [] };

  function usual(isToken, body, response) {
    if (!isToken) {
      return response.end('{}');
    }
    return new URLSearchParams(body).get('client_secret') === stage.secret
      ? sendJson(response, 200, { access_token: `t${++stage.granted}`, expires_in: 900, token_type: 'Bearer' })
      : sendJson(response, 400, { code: 'InvalidClientSecret', message: 'Wrong secret.' });
  }

  async function serve(request, response) {
    const [isToken, body] = [request.url === '/token', String(await readAtMost(request, Infinity))];
    if (isToken) {
      stage.tokenRequests++;
      stage.installationIds.push(...new URLSearchParams(body).getAll('installation_id'));
    } else {
      stage.apiTokens.push(body === 'order' ? request.headers.authorization.replace('Bearer ', '') : 'no body');
    }
    const ways = {
      usual: () => usual(isToken, body, response),
      drop: () => response.destroy(),
      hold: () => (stage.release = give),
      trickle() {
        request.socket.write('HTTP/1.1 200 OK\r\nx-slow: ');
        const timer = setInterval(() => request.socket.write('x'), 100);
        request.socket.on('close', () => clearInterval(timer));
      },
    };
    function give(answer) {
      stage.time += (answer.advance ?? 0) * 1000;
      return answer.do ? ways[answer.do]() : response.writeHead(answer.status, answer.headers).end(answer.body);
    }
    give(stage.scripts[isToken ? 'token' : 'api'].shift() ?? { do: 'usual' });
  }
  return Object.assign(stage, await listen(createServer(serve)));
}

function stepsOn(stage, installationId) {
  const file = join(scratch(), 'credentials.json');
  const saveSecret = (client_secret) =>
    writeFileSync(file, JSON.stringify({ client_id: 'twc_x', client_secret, token_endpoint: `${stage.url}/token` }));
  saveSecret('first');
  const client = createClient({
    credentialsFile: file,
    ...(installationId && { installationId }),
    now: () => stage.time,
    async sleep(milliseconds) {
      stage.time += milliseconds;
      stage.slept += milliseconds / 1000;
    },
  });
  const failure = ({ kind, status }) => ({ error: kind, status });
  const getToken = () => client.getToken().then((token) => ({ token }), failure);
  const script = (name) => (answers) =>
    (stage.scripts[name] = answers.flatMap((answer) => Array(answer.times ?? 1).fill(answer)));
  let begun;

  const expectations = {
    token_requests: (count) => expect(stage.tokenRequests).toBe(count),
    installation_ids: (ids) => expect(stage.installationIds).toEqual(ids),
    api_tokens: (tokens) => expect(stage.apiTokens).toEqual(tokens),
    slept: ([least, most]) => expect(Math.min(Math.max(stage.slept, least), most)).toBe(stage.slept),
  };
  return {
    token_answers: script('token'),
    api_answers: script('api'),
    advance: (seconds) => (stage.time += seconds * 1000),
    server_secret: (secret) => (stage.secret = secret),
    file_secret: saveSecret,
    file_text: (text) => writeFileSync(file, text),
    async get_token({ eventually, ...outcome }) {
      if (eventually) {
        await until(outcome.token, async () => (await getToken()).token === outcome.token, SOON);
      }
      expect(await getToken()).toMatchObject(outcome);
    },
    async call(outcome) {
      const answer = client.fetch(`${stage.url}/orders`, { method: 'POST', body: 'order' });
      expect(await answer.then(({ status }) => ({ status }), failure)).toMatchObject(outcome);
    },
    begin: (count) => void (begun = times(count, getToken)),
    finish: async (outcome) => (await begun).forEach((each) => expect(each).toMatchObject(outcome)),
    give_up: () =>
      expect(client.getToken({ signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ name: 'TimeoutError' }),
    await_held: () => until('a held request', () => stage.release, SOON),
    release: (answer) => stage.release(answer),
    expect: (wanted) => Object.entries(wanted).forEach(([name, value]) => expectations[name](value)),
  };
}

// This client follows no redirect.
const OURS = scenarios.filter((each) => !each.follows_redirects);

test.concurrent.each(OURS.map((each) => [each.name, each]))('%s', async (_, { steps, installation_id }) => {
  const stage = await startStage();
  try {
    const play = stepsOn(stage, installation_id);
    for (const [name, value] of steps.flatMap(Object.entries)) {
      await play[name](value);
    }
  } finally {
    await stage.close();
  }
});
