/**
 * What a deployment must answer, by the manual alone. It imports nothing.
 *
 * A deployment holds facts, such as `c0/permission/orders:read`. A value of 0 grants nothing, and a greater number
 * grants more. A text, such as a claim's value, is neither more nor less than another text.
 *
 * | Subject    | Kinds of fact                                                                                  |
 * | ---------- | ---------------------------------------------------------------------------------------------- |
 * | Merchant   | active, plan, claim/NAME, role/EMAIL, login/EMAIL                                              |
 * | Credential | live, name, expiry, lifetime, compatible, secret/ID (its deadline), key/ID, permission/NAME,   |
 * |            | address/IP, claim/NAME, bearer (its tokens need not be bound)                                  |
 *
 * A partner app is a credential of `APPS`, which also has `running`. An installation is a credential whose `app` names one.
 */
export const APPS = '_apps';
export const ROLES = ['none', 'viewer', 'admin', 'owner'];

/** No step sets this lifetime, so it stands for none of the credential's own. */
export const DEFAULT_LIFETIME = 600;

/** A merchant whose `plan` is 0 is on the default. */
export const DEFAULT_PLAN = 'open';
export const PLANS = {
  open: {},
  reader: { permissions: ['orders:read', 'products:read'] },
  bank: { maxExpiryDays: 7, require: ['addresses'] },
  small: { maxCredentials: 2 },
};

export const subjectOf = (fact) => fact.split('/')[0];
export const kindOf = (fact) => fact.split('/')[1];

export class Deployment {
  /** What holds now, by fact. */
  values = new Map();
  /** Each change that it knows of, with the changes that its maker knew of. No clock orders them. */
  history = new Set();
  /** Each credential's merchant. */
  owners = new Map();
  deleted = new Set();

  copy() {
    return Object.assign(new Deployment(), {
      values: new Map(this.values),
      history: new Set(this.history),
      owners: new Map(this.owners),
      deleted: new Set(this.deleted),
    });
  }

  get = (fact) => this.values.get(fact) ?? 0;

  /** The facts of one kind that grant something, as `[which, value]`. */
  all(subject, kind) {
    const prefix = `${subject}/${kind}/`;
    return [...this.values]
      .filter(([fact, value]) => fact.startsWith(prefix) && value)
      .map(([fact, value]) => [fact.slice(prefix.length), value]);
  }

  /** For what happens and has no value: `ending/all`, `ending/TOKEN`, and `doubt` for a change that was cut short. */
  record(fact, value) {
    this.history.add({ fact, value, knew: new Set(this.history) });
  }

  set(subject, changes) {
    for (const [name, value] of Object.entries(changes)) {
      const fact = `${subject}/${name}`;
      if (this.get(fact) !== value) {
        this.record(fact, value);
        this.values.set(fact, value);
      }
    }
  }

  merchantOf = (subject) => this.owners.get(subject) ?? subject;
  credentialsOf = (merchant) => [...this.owners.keys()].filter((each) => this.owners.get(each) === merchant);
  isLive = (credential, now) => this.get(`${credential}/live`) === 1 && this.get(`${credential}/expiry`) > now;
  isApp = (credential) => this.merchantOf(credential) === APPS;
  appOf = (credential) => this.get(`${credential}/app`) || undefined;
  installationsOf = (app, now) =>
    [...this.owners.keys()].filter((each) => this.appOf(each) === app && this.isLive(each, now));
  /** Those that all have a say in a credential's tokens, its app first. */
  partiesTo = (credential) => [this.appOf(credential) ?? [], credential].flat();
  allGrant = (credential, name) => this.partiesTo(credential).every((each) => this.get(`${each}/${name}`));
  isActive = (credential, now) =>
    this.partiesTo(credential).every(
      (each) =>
        this.isLive(each, now) &&
        this.get(`${this.merchantOf(each)}/active`) &&
        (!this.isApp(each) || this.get(`${each}/running`)),
    );
  workingSecrets = (credential, now) => this.all(credential, 'secret').filter(([, deadline]) => deadline > now);
  permissionsOf = (credential) => this.all(credential, 'permission').map(([name]) => name);
  planNameOf = (subject) => this.get(`${this.merchantOf(subject)}/plan`) || DEFAULT_PLAN;
  planOf = (subject) => PLANS[this.planNameOf(subject)];
  planAllows = (subject, permission) => this.planOf(subject).permissions?.includes(permission) ?? true;
  usableBy = (credential) =>
    this.permissionsOf(credential).filter(
      (name) => this.planAllows(credential, name) && this.allGrant(credential, `permission/${name}`),
    );

  /** A deletion leaves no record of what went before, so the deployment forgets. */
  erase(merchant) {
    const isErased = (fact) => this.merchantOf(subjectOf(fact)) === merchant;
    this.values = new Map([...this.values].filter(([fact]) => !isErased(fact)));
    this.history = new Set([...this.history].filter(({ fact }) => !isErased(fact)));
    this.deleted.add(merchant);
  }

  /** What `/token` gives, or nothing for a refusal. */
  answer({ credential, secret, key, needsCompatible, address, isBound }, now) {
    const parties = this.partiesTo(credential);
    const of = (name) => this.get(`${parties[0]}/${name}`);
    const isProven = secret ? of(`secret/${secret}`) > now : of(`key/${key}`) && (!needsCompatible || of('compatible'));
    const scope = this.usableBy(credential).sort();
    const isAllowed =
      !this.isApp(credential) &&
      this.allGrant(credential, `address/${address}`) &&
      (isBound || this.allGrant(credential, 'bearer'));
    if (!isProven || !isAllowed || !this.isActive(credential, now) || scope.length === 0) {
      return undefined;
    }
    const lifetimes = parties.map((each) => this.get(`${each}/lifetime`)).filter((each) => each !== DEFAULT_LIFETIME);
    return {
      scope,
      claims: Object.fromEntries([
        ...this.all(this.merchantOf(credential), 'claim'),
        ...this.all(credential, 'claim'),
        ['plan', this.planNameOf(credential)],
      ]),
      lifetime: lifetimes.length > 0 ? Math.min(...lifetimes) : DEFAULT_LIFETIME,
    };
  }

  /** What an earlier token still may do, or nothing. An ending that comes over ends each token that was issued without it. */
  standing({ credential, id, scope, knew, keyThumbprint }, now) {
    const endings = [...this.partiesTo(credential).map((each) => `${each}/ending/all`), `${credential}/ending/${id}`];
    const isEnded = [...this.history].some((change) => endings.includes(change.fact) && !knew.has(change));
    const lacksBinding = !keyThumbprint && !this.allGrant(credential, 'bearer');
    return isEnded || lacksBinding || !this.isActive(credential, now)
      ? undefined
      : scope.filter((name) => this.usableBy(credential).includes(name));
  }
}
