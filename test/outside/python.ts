/** Other people's Python programs, each pinned and in a virtual environment of its own, since their needs clash. */
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const PINS = {
  ministack: ['ministack==1.5.33', 'cryptography==50.0.2'],
  sam: ['aws-sam-cli==1.167.0'],
  'cfn-lint': ['cfn-lint==1.64.0'],
  schemathesis: ['schemathesis==4.32.5'],
  ruff: ['ruff==0.17.8'],
  sdk: [
    'pyjwt[crypto]==2.15.1',
    'fastapi==0.168.3',
    'httpx==0.29.0',
    'requests==2.34.2',
    'requests-oauth2client==1.8.0',
    'uvicorn==0.58.0',
    'trio==0.35.0',
    'pytest==9.2.0',
    'mypy==2.5.0',
  ],
};

/** Installs the tool if need be, and returns the folder that has its commands and its `python`. */
export function pythonTool(name) {
  const folder = resolve('.venv', name);
  const [stamp, wanted] = [join(folder, 'installed.txt'), PINS[name].join('\n')];
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
    rmSync(folder, { recursive: true, force: true });
    execFileSync('python3', ['-m', 'venv', folder]);
    execFileSync(join(folder, 'bin/pip'), [
      'install',
      '--quiet',
      '--disable-pip-version-check',
      '--no-compile',
      ...PINS[name],
    ]);
    writeFileSync(stamp, wanted);
  }
  return join(folder, 'bin');
}
