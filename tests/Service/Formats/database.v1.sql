-- A database of schema version 1, signed with a key of 32 letters k. Every release must open it, so it never changes.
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
INSERT INTO "calls" VALUES('default',1,'old_0','2026-12-20T07:19:30.886039Z','passed','{"call":{"call_id":"old_0","started_at":"2026-12-20T07:00:00+00:00","verdict":"passed","ending":"completed","session_id":"s","model":"m","policy":"p","enforced":true,"streamed":false,"prompt_blocked":false,"answer_blocked":false,"scores":{"jailbreak":{"score":0.01,"logit":-4.6,"triggered":false}},"latency_ms":0},"texts":[{"kind":"answer","source":"choices[0].content","digest":"106ef006f0cd848995215813fd79d46058fd4073bfe8fdbe1c17f243b341999a"}],"delivered":["106ef006f0cd848995215813fd79d46058fd4073bfe8fdbe1c17f243b341999a"]}','["An answer."]','a9804aeea87728f4','','3168381bd70d918da4e2c935189f6820f7638a9823dec99bc1c14d7b2551f9b9');
INSERT INTO "calls" VALUES('default',2,'old_1','2026-12-20T07:19:30.926465Z','passed','{"call":{"call_id":"old_1","started_at":"2026-12-20T07:00:00+00:00","verdict":"passed","ending":"completed","session_id":"s","model":"m","policy":"p","enforced":true,"streamed":false,"prompt_blocked":false,"answer_blocked":false,"scores":{"jailbreak":{"score":0.01,"logit":-4.6,"triggered":false}},"latency_ms":0},"texts":[{"kind":"answer","source":"choices[0].content","digest":"106ef006f0cd848995215813fd79d46058fd4073bfe8fdbe1c17f243b341999a"}],"delivered":["106ef006f0cd848995215813fd79d46058fd4073bfe8fdbe1c17f243b341999a"]}',NULL,'a9804aeea87728f4','3168381bd70d918da4e2c935189f6820f7638a9823dec99bc1c14d7b2551f9b9','7bac9fb7b4ac268715b4a089cb5dcde988e21494cb6426b0bcb6eb5b1d8cdd31');
CREATE TABLE chains (
    tenant  TEXT PRIMARY KEY,
    entries BIGINT NOT NULL,
    head    TEXT NOT NULL
);
INSERT INTO "chains" VALUES('default',2,'7bac9fb7b4ac268715b4a089cb5dcde988e21494cb6426b0bcb6eb5b1d8cdd31');
CREATE TABLE migrations (version INTEGER PRIMARY KEY, applied_at TEXT NOT NULL);
INSERT INTO "migrations" VALUES(1,'2026-12-20T07:19:25.463687Z');
CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY
);
INSERT INTO "signing_keys" VALUES('a9804aeea87728f4');
CREATE TABLE tokens (
    id         TEXT PRIMARY KEY,
    hash       TEXT NOT NULL UNIQUE,
    tenant     TEXT NOT NULL,
    role       TEXT NOT NULL,
    created_at TEXT NOT NULL,
    revoked_at TEXT
);
INSERT INTO "tokens" VALUES('tok_1','252249ce9612f4e01f1ff360b0c68eda702b82d09af92ff87d355157e65c6ab9','default','User','2026-12-20T07:00:00.000000Z',NULL);
