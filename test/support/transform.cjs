const { transformSync } = require('esbuild');
const { extname } = require('node:path');
const { pathToFileURL } = require('node:url');

/** See environment.cjs. */
const LOADED_OUTSIDE =
  /\brequire\(("(?:dynalite|@aws-sdk\/|aws-cdk-lib|constructs|cdk-nag|@cloud-copilot\/|ajv|@seriousme\/|jose|openid-client|oauth4webapi)[^"]*")\)/g;

module.exports = {
  process(source, file) {
    const { code } = transformSync(source, {
      loader: extname(file).slice(1),
      format: 'cjs',
      target: 'node20',
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': JSON.stringify(pathToFileURL(file).href) },
      sourcemap: 'inline',
      sourcefile: file,
    });
    return { code: code.replace(LOADED_OUTSIDE, '(globalThis.outside ?? { require }).require($1)') };
  },
};
