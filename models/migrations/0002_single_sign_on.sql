CREATE TABLE flows (
  id {{id}},
  state_digest TEXT NOT NULL UNIQUE,
  provider TEXT NOT NULL,
  browser_digest TEXT NOT NULL,
  sealed {{bytes}} NOT NULL,
  expires_at {{time}} NOT NULL
);

CREATE TABLE spent_assertions (
  id {{id}},
  digest TEXT NOT NULL UNIQUE,
  expires_at {{time}} NOT NULL
);
