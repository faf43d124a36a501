/**
 * What an export holds in place of a secret. Such text may be public or the same for every client, and would get tokens
 * if it were imported. Each form has a known word or a strict shape, so that a random secret with signs in it passes.
 */

/** What a language prints for an object that it cannot show. */
const TYPE_NAMES = [
  // .NET and PowerShell
  /^(System|Microsoft|Azure|Amazon|Newtonsoft)(\.[A-Z][A-Za-z]*\d{0,3})+($|[`[+])/,
  // Java
  /^javax?(\.[a-z]+)+\.[A-Z]/,
  /^(\[+L)?([a-z][a-z\d]*\.)+[A-Z][\w$]*;?@[\da-f]{1,8}$|^\[+[BC]@[\da-f]{1,8}$/,
  // JavaScript, Ruby and Perl
  /^\[object\W?[A-Z]\w*\]$|^#<[A-Z].*>$|^([\w:]+=)?(HASH|ARRAY|SCALAR)\(0x[\da-f]+\)$/,
  // A wrapper, printed with its content
  /^(Optional|Some|Secret|SecretStr|SecretString|SecretValue|SecureString|Sensitive)[[(].*[\])]$|^b'[^']*'$/,
];

/** In any namespace. A passphrase or a merchant's ID may have dots too, so a word must show that the name is of a type. */
const SECRET_TYPE_NAMES = [
  /^([A-Za-z]\w*(\.|\+|::|\\))+\w*(Secret|Password|Credential|Key|Token|String|Hash)(s|Value|Data|Info|Model|Entity|Dto)?($|`\d|\[\]|, )/,
  /^([A-Za-z]\w*\.)+(Models?|Entity|Entities|Domain|Dtos?|Types|Security)([.+][A-Z]\w*)+($|`\d|\[\]|, )/,
];

const DIGEST = String.raw`(md[45]|sha-?\d{1,3}(-\d{3})?|blake[23][bs]?)`;
const SLOW_HASH = String.raw`((argon2|pbkdf2|bcrypt|scrypt|yescrypt|scram)[\w@.-]*)`;

const HASHES = [
  // crypt(3), and the PHC strings that grew from it
  new RegExp(String.raw`^\$([135-9]|2[abxy]?|g?y|[ahps]|s[012]|apr1|wp|${DIGEST}|${SLOW_HASH})[$,]`, 'i'),
  /^\$[a-z][a-z\d-]+\$[a-z]+=\d+[$,]/,
  // Spring Security and LDAP
  new RegExp(String.raw`^\{((s|salted-)?(sha|${DIGEST})(-crypt)?|crypt|ldap|pkcs5s2|${SLOW_HASH})(\.\w+)?\}`, 'i'),
  // Django, Werkzeug, PostgreSQL's SCRAM and labelled digests
  new RegExp(String.raw`^((unsalted_|hmac[_-]?)?${DIGEST}|crypt|${SLOW_HASH})[$:=]`, 'i'),
  // PBKDF2 as rounds, salt and hash, in hex or base64
  /^\d{3,8}([:$.|])[A-Za-z\d+/=]{8,}\1[A-Za-z\d+/=]{20,}$/,
  // PostgreSQL, MySQL, ASP.NET Identity and Keycloak
  /^md5[\da-f]{32}$|^\*[\dA-F]{40}$|^AQAAAA[AEI]AA|^\{"value":.*"salt":/,
];

const ENCRYPTED = [
  // Jasypt, SOPS, Spring Cloud, WebSphere, Ansible, Vault and dotenvx
  /^ENC[[(].*[\])]$|^\{(cipher|aes\d*|xor|enc|encrypted)\}|^\$ANSIBLE_VAULT|^(vault:v\d+|enc|encrypted):/i,
  // How the output of KMS, OpenSSL, Fernet, Laravel, Jenkins and PowerShell starts
  /^(AQICAH|U2FsdGVkX1|gAAAAA|eyJpdiI6|\{AQAAAB|AQAAANCMnd8|01000000d08c9ddf|76492d1116743f04)/,
];

const REFERENCES = [
  /^[a-z][a-z\d+-]{1,30}:\/\//i,
  /^(arn:aws[a-z-]*|vault|keyvault|kms|ssm|ssm-secure|secretsmanager|secret[_-]?(key[_-]?)?ref|secret[_-]?name|value[_-]?from|config[_-]?map[_-]?key[_-]?ref|ref|env|file|classpath):/i,
  /^@Microsoft\.\w+\(|^projects\/[\w-]+\/(locations\/[\w-]+\/)?secrets\/|^(secrets?|kv)\/[\w/.#-]+$/i,
  // A path
  /^(\/(run|var|etc|mnt|opt|home|vault|secrets?|prod|production|staging)|~|\.\.?)(\/[\w.-]+)+$|^[A-Z]:(\\[\w.-]+){2,}$/,
  // The name of a parameter or a stored secret: it ends in what it holds, or is a path of plain words
  /^[\w.-]*[/:]([\w./:-]*(secret|password|credential)|([\w./:-]*[/_.-])?(api)?(key|token))s?([_-](key|value|v?\d{1,3}))?([:#][\w-]+)?$/i,
  /^(\/[a-z]{2,}\d{0,2}([_.-]([a-z]+\d{0,2}|\d+))*){3,}$/,
  // Code that would have read it
  /^(process\.env|os\.environ|os\.getenv|System\.getenv|getenv|\$_ENV)[.[(]|^env[[(].*[\])]$/i,
  /^(env|secrets|vars?|local|data|module|config|settings)(\.([a-z][a-z_]*|[A-Z][A-Z_]*))+$/,
  /^#\{[\w.-]+\}#?$|^%\(\w+\)s$|^%env\(.*\)%$/,
];

const KINDS: [what: string, forms: RegExp[]][] = [
  ['the name of a type, which a script wrote in place of the value', [...TYPE_NAMES, ...SECRET_TYPE_NAMES]],
  ['a hash, from which the secret cannot be had', HASHES],
  ['encrypted', ENCRYPTED],
  ['a reference to where the secret is kept', REFERENCES],
  ['marked with {noop}, which is no part of it', [/^\{noop\}/]],
];

/** Longer text is no secret anyway, and its start is enough to say what it is. */
const LENGTH_READ = 512;

export const isTypeName = (text: string): boolean => TYPE_NAMES.some((form) => form.test(text.slice(0, LENGTH_READ)));

/** What the text is, if it is not a secret. Quotes round it change nothing. */
export function nonSecretKind(text: string): string | undefined {
  const bare = text.slice(0, LENGTH_READ).replace(/^(["'])(.*)\1$/, '$2');
  return KINDS.find(([, forms]) => forms.some((form) => form.test(bare)))?.[0];
}
