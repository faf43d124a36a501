import { curlCommand, secretInFile, whoamiCommand } from '../../../lib/deployment/curl-command';
import { PATHS } from '../../../lib/deployment/routes';
import type { IssuedCredential } from '../../../lib/domain/credentials/credentials-file';
import { boundCallCommand, boundFirstCalls, STOCK_LIBRARIES } from '../bound-first-calls';
import { firstCalls, tokenCommand } from '../first-calls';
import type { Page } from './layout';
import { Copyable } from './parts';

type Examples = Page<{ issued: IssuedCredential; file: string }>;

const ShellCall: Examples = ({ c, issued, file }) => {
  const { issuer, tokenUrl } = c.env.site;
  const withNoSecret = issued.federation ? 'workload' : 'key';
  const proof = issued.clientSecret ? 'secret' : withNoSecret;
  if (issued.requireDpop) {
    return <Copyable what="first call" text={boundCallCommand(file, proof, issuer + PATHS.whoami)} />;
  }
  return (
    <>
      {proof === 'secret' ? (
        <Copyable what="curl command" text={curlCommand(tokenUrl, issued.clientId, secretInFile(file))} />
      ) : (
        <Copyable what="command" text={tokenCommand(file, proof)} />
      )}
      <Copyable what="first call" text={whoamiCommand(issuer)} />
    </>
  );
};

export const FirstCalls: Examples = ({ c, issued, file }) => {
  const { issuer, settings } = c.env.site;
  const shell = <ShellCall c={c} issued={issued} file={file} />;
  if (!issued.clientSecret) {
    return shell;
  }
  const calls = (issued.requireDpop ? boundFirstCalls : firstCalls)(file, issuer + PATHS.whoami);
  const libraries = issued.requireDpop ? STOCK_LIBRARIES : {};
  return (
    <>
      <details name="language" open>
        <summary class="plain">curl</summary>
        {shell}
      </details>
      {Object.entries(calls).map(([language, code]) => (
        <details name="language">
          <summary class="plain">{language}</summary>
          <p class="hint">
            {libraries[language]
              ? `This uses the library ${libraries[language]}.`
              : `Ask ${settings.platformName} for the tokenwell library in this language.`}
          </p>
          <Copyable what={`${language} example`} text={code} />
        </details>
      ))}
      {issued.requireDpop && (
        <p class="hint">In Go, use a library that makes DPoP proofs (RFC 9449). The tokenwell one makes none.</p>
      )}
    </>
  );
};
