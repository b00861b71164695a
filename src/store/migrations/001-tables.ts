import type { ColumnTypes } from './column-types.js';

export function createTables({ id, key, time, bytes }: ColumnTypes): string[] {
  return [
    `create table revisions (account ${key} primary key, revision bigint not null)`,

    `create table entries (
      account ${key} not null, uid_key ${key} not null, revision bigint not null, version text not null,
      size_class integer, starts_at ${time}, ends_at ${time}, waiting integer not null, body text not null,
      primary key (account, uid_key))`,
    // Without this one, SQLite answers a long list of UIDs by scanning the next, which holds the same columns.
    `create index entries_by_uid on entries (account, uid_key, version)`,
    `create index entries_by_time on entries (account, size_class, starts_at, ends_at, uid_key, version)`,
    `create index entries_by_revision on entries (account, revision)`,
    `create index entries_waiting on entries (account, waiting, ends_at) where waiting = 1`,

    `create table activity (
      id ${id}, account ${key} not null, at ${time} not null, source text not null, sender text, uid text,
      uid_key ${key}, method text, summary text, outcome text not null, reason text, answer text,
      warnings text not null, fingerprint_key ${key}, pending text, raw ${bytes})`,
    `create index activity_by_account on activity (account, id)`,
    `create index activity_by_uid on activity (account, uid_key, id)`,
    `create index activity_by_outcome on activity (account, outcome, id)`,
    `create index activity_by_fingerprint on activity (account, fingerprint_key)`,

    `create table outbox (
      id ${id}, account ${key} not null, channel text not null, lane ${key} not null, uid text, uid_key ${key},
      method text not null, sender text not null, recipient text not null, recipient_key ${key} not null,
      message_id ${key} not null, stamp ${time}, automatic integer not null, created_at ${time} not null,
      state text not null, attempts integer not null default 0, error text, due_at ${time} not null default 0,
      claim text, failing_since ${time}, left_at ${time}, unfiled integer not null default 0)`,
    `create index outbox_by_account on outbox (account, id)`,
    `create index outbox_by_uid on outbox (account, uid_key, recipient_key, id)`,
    `create index outbox_by_message on outbox (account, message_id)`,
    `create index outbox_due on outbox (due_at, account, lane) where state = 'queued'`,
    `create index outbox_in_line on outbox (account, lane, attempts, id, due_at) where state = 'queued'`,
    `create index outbox_failed on outbox (account, state, id) where state = 'failed'`,
    `create index outbox_unfiled on outbox (account, unfiled, due_at) where unfiled = 1`,
    `create index outbox_left on outbox (account, lane, left_at, automatic, state, recipient_key)
      where left_at is not null`,
    `create table outbox_bodies (id ${id}, body ${bytes} not null)`,
    `create table latest_mails (
      account ${key} not null, uid_key ${key} not null, recipient_key ${key} not null, recipient text not null,
      outbox_id bigint not null, primary key (account, uid_key, recipient_key))`,
    `create table pauses (account ${key} primary key, reason text not null, ends_at ${time} not null)`,

    `create table state (
      account ${key} not null, name_key ${key} not null, value text not null, primary key (account, name_key))`,
    `create table idempotency (
      account ${key} not null, request_key ${key} not null, fingerprint text not null, at ${time} not null,
      result text not null, primary key (account, request_key))`,

    `create table resources (
      account ${key} not null, calendar ${key} not null, id_key ${key} not null, id text not null, name text not null,
      etag text, mark text, body text not null, primary key (account, calendar, id_key))`,
    `create index resources_by_mark on resources (account, calendar, mark, id_key)`,

    `create table pollers (
      id ${key} primary key, team text not null, joined_at ${time} not null, expires_at ${time} not null)`,
    `create table leases (account ${key} primary key, holder ${key} not null)`,
    `create index leases_by_holder on leases (holder)`,
  ];
}
