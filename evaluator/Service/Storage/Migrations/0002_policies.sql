-- A copy of each tenant's GuardPolicies, which the operator keeps current and sidecars fetch.
CREATE TABLE policies (
    tenant   TEXT PRIMARY KEY,
    digest   TEXT NOT NULL,
    policies TEXT NOT NULL
);

-- Kept in the transaction that appends, so that status never has to count the calls table. Older calls are not counted.
CREATE TABLE policy_counts (
    tenant  TEXT NOT NULL,
    policy  TEXT NOT NULL,
    calls   BIGINT NOT NULL,
    blocked BIGINT NOT NULL,
    PRIMARY KEY (tenant, policy)
);
