/** What we know of the platforms on which workloads run. */
import type { Federation } from './workload-rule';

export interface WorkloadPlatform {
  name: string;
  /** Tells its issuers from others. */
  issuers: RegExp;
  /** Each `{Part}` is for the user to fill in. */
  subject: string;
  hint: string;
}

const GITHUB = /^https:\/\/token\.actions\.githubusercontent\.com/;
const GITLAB = /^https:\/\/gitlab\./;

export const WORKLOAD_PLATFORMS: WorkloadPlatform[] = [
  {
    name: 'GitHub Actions',
    issuers: GITHUB,
    subject: 'repo:{Owner}/{Repository}:ref:refs/heads/{Branch}',
    hint: 'A newer repository has its numeric IDs in the subject: write acme@123 and shop@456.',
  },
  {
    name: 'AWS role',
    issuers: /\.tokens\.sts\.global\.api\.aws/,
    subject: 'arn:aws:iam::{Account}:role/{Role}',
    hint: "The issuer is your account's own, from aws iam get-outbound-web-identity-federation-info.",
  },
  {
    name: 'GitLab CI',
    issuers: GITLAB,
    subject: 'project_path:{Group}/{Project}:ref_type:branch:ref:{Branch}',
    hint: 'A path can pass to someone else, so require the claim project_id too.',
  },
  {
    name: 'Google Cloud',
    issuers: /^https:\/\/accounts\.google\.com/,
    subject: '{Unique ID}',
    hint: "It is the service account's number, and not its email.",
  },
  {
    name: 'Microsoft Entra',
    issuers: /^https:\/\/sts\.windows\.net/,
    subject: '{Object ID}',
    hint: "It is the identity's object ID, and not its client ID. The issuer ends in a slash.",
  },
  {
    name: 'Kubernetes',
    // A cluster's issuer can be anywhere but on the hosts of the others and of their keys.
    issuers: /^(?!https:\/\/(token\.actions|gitlab|accounts\.google|www\.googleapis|\w+\.windows|.*\.tokens\.sts)\.)/,
    subject: 'system:serviceaccount:{Namespace}:{Service account}',
    hint: "The issuer is your cluster's own, from kubectl get --raw /.well-known/openid-configuration.",
  },
];

/** The names of the parts that a user fills in. */
export const partsOf = ({ subject }: WorkloadPlatform): string[] => subject.match(/(?<=\{).+?(?=\})/g) ?? [];

/** Only our own blanks count: Bitbucket's real subjects have braces too. */
export const blankIn = (subject: string): string | undefined =>
  WORKLOAD_PLATFORMS.flatMap(partsOf)
    .map((part) => `{${part}}`)
    .find((blank) => subject.includes(blank));

function gitHubWarning({ subject, claims }: Federation): string | undefined {
  const pinsIds =
    'repository_id' in claims ||
    'repository_owner_id' in claims ||
    /^repo:[^/]+@\d+\/|repository_(owner_)?id:\d/.test(subject);
  if (!pinsIds && !/^repo:[^/]+\/[^:]+:/.test(subject)) {
    return 'This subject names no repository, and all of GitHub shares one issuer, so anyone could match it. Require the claim repository_id.';
  }
  if (subject.endsWith(':pull_request')) {
    return 'The workflow of any pull request matches this subject. Name a branch or an environment.';
  }
  return pinsIds
    ? undefined
    : 'If the owner is renamed or deleted, someone else can take its name and match this subject. Require the claim repository_id.';
}

/** Why a rule may match others than its author means, or nobody. */
export function federationWarning(federation: Federation): string | undefined {
  const blank = blankIn(federation.subject);
  if (blank) {
    return `The subject still has the blank ${blank}, so it does not match your workload. Fill it in.`;
  }
  if (federation.subject.includes('*')) {
    return 'A * in a subject is not a wildcard. The subject must match exactly.';
  }
  if (GITHUB.test(federation.issuer)) {
    return gitHubWarning(federation);
  }
  const pinsProject = 'project_id' in federation.claims || /^project_id:\d/.test(federation.subject);
  if (GITLAB.test(federation.issuer) && !pinsProject) {
    return 'If the project is moved or deleted, someone else can take its path and match this subject. Require the claim project_id.';
  }
  if (/^system:serviceaccount:[^:]+:default$/.test(federation.subject)) {
    return 'Every pod of that namespace with no service account of its own matches this subject. Give the workload its own.';
  }
  return undefined;
}
