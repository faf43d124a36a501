import type { Settings } from '../../lib/deployment/service-settings';

/** A tab shows some twenty characters. */
const [START, END] = [9, 9];

/** Keeps both ends, because a company's merchants often differ only at the end, as in "(Live)" and "(Test)". */
function shortened(name: string): string {
  const letters = Array.from(new Intl.Segmenter().segment(name), ({ segment }) => segment);
  if (letters.length <= START + END + 1) {
    return name;
  }
  return `${letters.slice(0, START).join('').trimEnd()}…${letters.slice(-END).join('').trimStart()}`;
}

/** The environment and the merchant come first, because a browser cuts a title at its end. */
export function tabTitle(page: string, merchant: string | undefined, { platformName, branding }: Settings): string {
  return [branding.environment, merchant && shortened(merchant), page, platformName].filter(Boolean).join(' · ');
}
