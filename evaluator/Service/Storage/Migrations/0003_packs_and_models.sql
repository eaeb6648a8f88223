-- A pack's cases are written first and its row last, so a pack that can be found is whole.
CREATE TABLE packs (
    id         BIGINT PRIMARY KEY,
    tenant     TEXT NOT NULL,
    name       TEXT NOT NULL,
    digest     TEXT NOT NULL,
    cases      BIGINT NOT NULL,
    labelled   BIGINT NOT NULL,
    created_at TEXT NOT NULL,
    -- Rises with each publication, so that a name means what was last published under it.
    published  BIGINT NOT NULL,
    UNIQUE (tenant, name, digest)
);

CREATE TABLE pack_cases (
    tenant  TEXT NOT NULL,
    digest  TEXT NOT NULL,
    ordinal BIGINT NOT NULL,
    line    TEXT NOT NULL,
    PRIMARY KEY (tenant, digest, ordinal)
);

-- Files in parts: those of models, named by their digest, and the checkpoints of running jobs.
CREATE TABLE blobs (
    name TEXT NOT NULL,
    part INTEGER NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (name, part)
);

-- files maps each file name of the model folder to its blob. A model needs nothing from the release that made it.
CREATE TABLE models (
    digest     TEXT PRIMARY KEY,
    files      TEXT NOT NULL,
    created_at TEXT NOT NULL
);

-- name is 'promoted', or 'pinned/' and an evaluator's name.
CREATE TABLE model_choices (
    name  TEXT PRIMARY KEY,
    model TEXT NOT NULL
);

CREATE TABLE finetune_jobs (
    id     TEXT PRIMARY KEY,
    status TEXT NOT NULL
);
