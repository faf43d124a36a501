import type { FC } from 'hono/jsx';
import type { AuditEntry } from '../../../lib/domain/audit/entry';
import { REDACTED } from '../../../lib/domain/credentials/redaction';
import type { Refusal } from '../../../lib/primitives/errors';
import { MAX_SEARCH_LENGTH } from '../../../lib/primitives/search';
import { actionOf, ACTIONS, changesOf, detailOf } from '../activity-words';
import { linksFor } from '../links';
import { Problem, Select } from './forms';
import { Layout, type Page } from './layout';
import { Actor, Empty, Table, Time, WholeSecret } from './parts';

/** As it was typed. Empty means any. */
export type ActivityFilter = Record<'q' | 'action' | 'since' | 'until', string>;

const DateField: FC<{ name: string; label: string; value: string }> = ({ name, label, value }) => (
  <div class="field">
    <label for={name}>{label}</label>
    <input id={name} name={name} type="date" value={value} />
  </div>
);

const Filter: FC<{ path: string; filter: ActivityFilter }> = ({ path, filter }) => (
  <form method="get" action={path} class="inline" role="search">
    <div class="field grow">
      <label for="q">Person, name or client ID</label>
      <input id="q" name="q" type="search" value={filter.q} maxlength={MAX_SEARCH_LENGTH} autocomplete="off" />
    </div>
    <div class="field">
      <label for="action">What</label>
      <Select
        id="action"
        name="action"
        options={[['', 'Anything'], ...Object.entries(ACTIONS)]}
        value={filter.action}
      />
    </div>
    <DateField name="since" label="From (UTC)" value={filter.since} />
    <DateField name="until" label="To (UTC)" value={filter.until} />
    <button>Filter</button>
    <button formaction={`${path}/csv`}>Download CSV</button>
  </form>
);

const Entries: Page<{ entries: AuditEntry[] }> = ({ c, entries }) => (
  <Table
    columns={['When', 'Who', 'What', 'Details']}
    rows={entries.map((entry) => [
      <Time at={entry.at} />,
      <>
        <Actor c={c} actor={entry.actor} />
        {entry.onBehalfOf && !entry.via && (
          <span class="below">
            for <bdi>{entry.onBehalfOf}</bdi>
          </span>
        )}
      </>,
      <span class="whole">{actionOf(entry)}</span>,
      <>
        <bdi>{detailOf(entry)}</bdi>
        {changesOf(entry).map((line) => (
          <span class="below">{line}</span>
        ))}
        <code class="below">{entry.subject}</code>
      </>,
    ])}
  />
);

type Props = { entries: AuditEntry[]; next?: string; isFirst: boolean; filter: ActivityFilter; problem?: Refusal };

const NoEntries: FC<Pick<Props, 'filter' | 'isFirst' | 'next'>> = ({ filter, isFirst, next }) => {
  if (filter.q.includes(REDACTED)) {
    return <WholeSecret />;
  }
  if (next) {
    return <Empty title="No match so far">Only part of the record has been searched. Choose Older to search on.</Empty>;
  }
  const isWholeSearch = isFirst && Object.values(filter).some(Boolean);
  return (
    <Empty title={isWholeSearch ? 'Nothing matches' : 'Nothing older'}>You have reached the start of the record.</Empty>
  );
};

export const ActivityPage: Page<Props> = ({ c, entries, next, isFirst, filter, problem }) => {
  const path = linksFor(c.var.merchant).activity;
  const chosen = Object.entries(filter).filter(([, value]) => value);
  const filtered = (...more: string[][]): string =>
    `${path}?${new URLSearchParams([...chosen, ...more]).toString()}`.replace(/\?$/, '');
  return (
    <Layout c={c} title="Activity" section="activity">
      <h1>Activity</h1>
      <p class="lead">Every change to credentials and members, the newest first.</p>
      <Problem problem={problem} />
      <Filter path={path} filter={filter} />
      {entries.length > 0 && <Entries c={c} entries={entries} />}
      {entries.length === 0 && !problem && <NoEntries filter={filter} isFirst={isFirst} next={next} />}
      <div class="actions">
        {!isFirst && (
          <a class="button" href={filtered()}>
            Newest
          </a>
        )}
        {next && (
          <a class="button" href={filtered(['before', next])}>
            Older
          </a>
        )}
      </div>
    </Layout>
  );
};
