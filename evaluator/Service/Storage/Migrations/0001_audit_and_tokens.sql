-- Migrations are written in the SQL that PostgreSQL and SQLite share. Times are ISO 8601 text in UTC.

-- The id of every key that has signed something here. The keys themselves are never stored.
CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY
);

-- Appending locks the tenant's row, which keeps its chain single under many evaluators.
CREATE TABLE chains (
    tenant  TEXT PRIMARY KEY,
    entries BIGINT NOT NULL,
    head    TEXT NOT NULL
);

-- mac covers every column but texts. Those are covered through the keyed digests in record, so they can be erased.
-- record and texts are JSON, whose escapes carry the NUL that PostgreSQL's text cannot.
CREATE TABLE calls (
    tenant       TEXT NOT NULL,
    sequence     BIGINT NOT NULL,
    call_id      TEXT NOT NULL,
    recorded_at  TEXT NOT NULL,
    verdict      TEXT NOT NULL,
    record       TEXT NOT NULL,
    texts        TEXT,
    key_id       TEXT NOT NULL,
    previous_mac TEXT NOT NULL,
    mac          TEXT NOT NULL,
    PRIMARY KEY (tenant, sequence),
    UNIQUE (call_id, tenant)
);

CREATE TABLE tokens (
    id         TEXT PRIMARY KEY,
    hash       TEXT NOT NULL UNIQUE,
    tenant     TEXT NOT NULL,
    role       TEXT NOT NULL,
    created_at TEXT NOT NULL,
    revoked_at TEXT
);
