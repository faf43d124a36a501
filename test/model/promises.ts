/** What a restore may leave, by its promises alone. Each function moves the model on, and returns what was broken. */
import { kindOf, subjectOf } from './model';

const isWithin = (value, bound) => value === bound || !value || (typeof value === 'number' && value <= bound);

/** A deadline that has passed grants nothing, whenever it was. */
const asOf = (now, fact, value = 0) => (['secret', 'expiry'].includes(kindOf(fact)) && value <= now ? 0 : value);

/** The facts worth comparing. Nothing else matters about a revoked credential. */
function factsIn(model, shown, ...others) {
  const facts = new Set([model.values, shown, ...others].flatMap((values) => [...values.keys()]));
  const matters = (fact) =>
    !model.owners.has(subjectOf(fact)) || kindOf(fact) === 'live' || shown.get(`${subjectOf(fact)}/live`);
  return [...facts].filter(matters);
}

export const differences = (model, shown, now) =>
  factsIn(model, shown)
    .filter((fact) => asOf(now, fact, model.get(fact)) !== asOf(now, fact, shown.get(fact)))
    .map((fact) => `${fact} is ${shown.get(fact) ?? 0}, and should be ${model.get(fact)}`);

/** The values of the changes to a fact that no other has replaced. Two that differ are a clash. */
function latest({ history }, fact) {
  const changes = [...history].filter((change) => change.fact === fact);
  const standing = changes.filter((change) => !changes.some(({ knew }) => knew.has(change)));
  return standing.length > 0 ? standing.map(({ value }) => value) : [0];
}

/** The stricter of them. Of several texts, any will do. */
function strictest(values) {
  const least = values.filter((value) => values.every((other) => isWithin(value, other)));
  return least.length > 0 ? least : values;
}

const changedOnlyIn = (one, other) =>
  [...one.history].filter((each) => !other.history.has(each)).map(({ fact }) => fact);

/** A deletion comes over as a suspension with every credential revoked. Returns the merchants that this stops. */
function takeDeletions(model, file) {
  return [...file.deleted].filter((merchant) => {
    const known = model.history.size;
    model.set(merchant, { active: 0 });
    model.credentialsOf(merchant).forEach((credential) => model.set(credential, { live: 0 }));
    return model.history.size > known;
  });
}

/**
 * `shown` is what the product holds afterwards, `noted` the subjects that its report names, and `unsure` the subjects,
 * or kinds of fact, whose past it cannot know. It may be stricter only where it cannot know or both sides changed a setting, and says so.
 */
export function join(model, file, { shown, noted, unsure, now }) {
  const table = model.copy();
  const [ours, theirs] = [changedOnlyIn(table, file), changedOnlyIn(file, table)];
  const isHere = (fact) => !model.deleted.has(file.merchantOf(subjectOf(fact)));
  file.owners.forEach((merchant, credential) => model.owners.set(credential, merchant));
  [...file.history].filter(({ fact }) => isHere(fact)).forEach((change) => model.history.add(change));
  for (const fact of [...file.values.keys()].filter((each) => isHere(each) && !model.values.has(each))) {
    model.values.set(fact, file.get(fact));
  }
  const mustBeNoted = new Set(takeDeletions(model, file));
  // A member who is removed on the other side loses their sign-in here.
  for (const fact of [...model.values.keys()].filter((each) => kindOf(each) === 'login')) {
    const [merchant, , email] = fact.split('/');
    const role = `${merchant}/role/${email}`;
    const wasRemoved = [...file.history].some((each) => each.fact === role && !each.value && !table.history.has(each));
    if (wasRemoved || !shown.has(role)) {
      model.set(merchant, { [`login/${email}`]: 0 });
    }
  }
  const broken = [];

  for (const fact of factsIn(model, shown)) {
    const [subject, kind] = fact.split('/');
    const at = (value) => asOf(now, fact, value);
    const value = at(shown.get(fact));
    // No plan is stricter than another, so the table's stands in a clash.
    const isPlanClash = kind === 'plan' && ours.includes(fact) && theirs.includes(fact);
    const candidates = isPlanClash ? [table.get(fact)] : latest(model, fact).map(at);
    const right = kind === 'plan' ? candidates : strictest(candidates);
    const bothChanged = (what) =>
      [ours, theirs].every((side) => side.some((each) => each.startsWith(`${subject}/${what}`)));
    // Two lists of addresses may have none in common, and an empty list would allow all.
    const mayBeStricter =
      unsure.has(subject) ||
      unsure.has(`${subject}/${kind}`) ||
      bothChanged(kind) ||
      (kind === 'live' && bothChanged('address'));
    // An earlier restore was stricter, and said so then.
    const wasStricter = [table, file].some(
      (side) => at(side.get(fact)) === value && !latest(side, fact).map(at).includes(value),
    );
    model.values.set(fact, shown.get(fact) ?? 0);
    if (right.includes(value)) {
      continue;
    }
    if (kind === 'name') {
      // A name grants nothing, and may have to give way to another credential's.
      const isSaid = wasStricter || noted.has(subject) || noted.has(model.merchantOf(subject));
      broken.push(...(isSaid ? [] : [`${fact} is ${value}, and not ${right}, with no note`]));
    } else if (kind === 'plan') {
      const isSaid = wasStricter || (noted.has(subject) && (unsure.has(subject) || unsure.has(fact)));
      broken.push(...(isSaid ? [] : [`${fact} is ${value}, and should be ${right}`]));
    } else if (!right.some((bound) => isWithin(value, bound))) {
      broken.push(`LOOSER: ${fact} is ${value}, and should be ${right}`);
    } else if (!wasStricter && !(mayBeStricter && noted.has(subject))) {
      broken.push(`STRICTER, with no ${mayBeStricter ? 'note' : 'cause'}: ${fact} is ${value}, and should be ${right}`);
    }
  }

  // A sign-in stays with its own user pool, so a file from another never has it and it clashes with nothing.
  const differs = (fact) =>
    !['name', 'login'].includes(kindOf(fact)) && asOf(now, fact, table.get(fact)) !== asOf(now, fact, file.get(fact));
  const [changedHere, changedThere] = [ours, theirs].map((facts) => facts.filter(differs).map(subjectOf));
  changedHere.filter((subject) => changedThere.includes(subject)).forEach((subject) => mustBeNoted.add(subject));
  const unsaid = [...mustBeNoted].filter((subject) => !noted.has(subject));
  return [...broken, ...unsaid.map((subject) => `The report does not name ${subject}`)];
}

/** Goes back to one of the deployment's own files. `revived` has a subject once for each thing that the report lists. */
export function overwrite(model, file, merchant, { shown, revived, now }) {
  const table = model.copy();
  const subjects = [merchant, ...file.credentialsOf(merchant)];
  const isCovered = (fact) => subjects.includes(subjectOf(fact));
  model.deleted.delete(merchant);
  [...file.history].filter(({ fact }) => isCovered(fact)).forEach((change) => model.history.add(change));
  for (const fact of new Set([...table.values.keys(), ...file.values.keys()].filter(isCovered))) {
    if (latest(model, fact).some((value) => value !== file.get(fact))) {
      model.record(fact, file.get(fact));
    }
    model.values.set(fact, file.get(fact));
  }
  // A name that a newer credential has taken cannot come back as it was.
  const names = model.credentialsOf(merchant).map((credential) => [credential, model.get(`${credential}/name`)]);
  for (const [credential, name] of names) {
    if (names.some(([other, otherName]) => other !== credential && otherName === name)) {
      model.set(credential, { name: shown.get(`${credential}/name`) ?? name });
    }
  }

  const isLoosened = (fact) =>
    kindOf(fact) === 'plan'
      ? model.get(fact) !== table.get(fact)
      : kindOf(fact) !== 'name' && !isWithin(asOf(now, fact, model.get(fact)), asOf(now, fact, table.get(fact)));
  const unlisted = subjects.flatMap((subject) => {
    const loosened = [...model.values.keys()].filter((fact) => subjectOf(fact) === subject && isLoosened(fact));
    // One line may tell of a member with their sign-in, or of a whole credential that comes back.
    const kinds = new Set(loosened.map(kindOf).map((kind) => (kind === 'login' ? 'role' : kind)));
    const isWhole = subject === merchant ? table.deleted.has(merchant) : !table.isLive(subject, now);
    const due = subject !== merchant && !model.isLive(subject, now) ? 0 : Math.min(kinds.size, isWhole ? 1 : Infinity);
    const listed = revived.filter((each) => each === subject).length;
    return listed < due ? [`It loosens ${loosened.join(', ')}, and lists ${listed} of them`] : [];
  });
  return [...differences(model, shown, now), ...unlisted];
}
