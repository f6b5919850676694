-- A column named *_fold holds another in lower case, for filters and sorting: the two databases would fold differently.

CREATE TABLE stores (
  id {{id}},
  name TEXT NOT NULL,
  code TEXT NOT NULL UNIQUE,
  is_default BOOLEAN NOT NULL,
  url TEXT NOT NULL,
  default_currency TEXT NOT NULL,
  default_locale TEXT NOT NULL,
  supported_currencies TEXT NOT NULL,
  supported_locales TEXT NOT NULL,
  timezone TEXT NOT NULL,
  admin_locale TEXT,
  created_at {{time}} NOT NULL,
  updated_at {{time}} NOT NULL
);
CREATE UNIQUE INDEX stores_one_default ON stores (is_default) WHERE is_default;

CREATE TABLE admin_users (
  id {{id}},
  email TEXT NOT NULL,
  email_key TEXT NOT NULL UNIQUE,
  email_proved BOOLEAN NOT NULL,
  password_digest TEXT NOT NULL,
  password_version BIGINT NOT NULL,
  first_name TEXT,
  last_name TEXT,
  email_fold TEXT NOT NULL,
  first_name_fold TEXT,
  last_name_fold TEXT,
  selected_locale TEXT,
  disabled_at {{time}},
  created_at {{time}} NOT NULL,
  updated_at {{time}} NOT NULL
);
CREATE INDEX admin_users_hash_kind ON admin_users (substr(password_digest, 1, 7));

CREATE TABLE identities (
  provider TEXT NOT NULL,
  subject TEXT NOT NULL,
  user_id BIGINT NOT NULL REFERENCES admin_users ON DELETE CASCADE,
  created_at {{time}} NOT NULL,
  PRIMARY KEY (provider, subject)
);
CREATE INDEX identities_user ON identities (user_id);

CREATE TABLE roles (
  id {{id}},
  store_id BIGINT NOT NULL REFERENCES stores ON DELETE CASCADE,
  name TEXT NOT NULL,
  name_key TEXT NOT NULL,
  description TEXT,
  permissions TEXT NOT NULL,
  mutable BOOLEAN NOT NULL,
  created_at {{time}} NOT NULL,
  updated_at {{time}} NOT NULL,
  UNIQUE (store_id, name_key)
);

CREATE TABLE assignments (
  user_id BIGINT NOT NULL REFERENCES admin_users ON DELETE CASCADE,
  role_id BIGINT NOT NULL REFERENCES roles,
  provider TEXT NOT NULL,
  PRIMARY KEY (user_id, role_id)
);
CREATE INDEX assignments_role ON assignments (role_id, user_id);

CREATE TABLE api_keys (
  id {{id}},
  store_id BIGINT NOT NULL REFERENCES stores,
  name TEXT NOT NULL,
  name_fold TEXT NOT NULL,
  key_type TEXT NOT NULL,
  publishable_token TEXT,
  token_digest TEXT UNIQUE,
  token_prefix TEXT,
  scopes TEXT NOT NULL,
  created_by_id BIGINT REFERENCES admin_users ON DELETE SET NULL,
  last_used_at {{time}},
  revoked_at {{time}},
  created_at {{time}} NOT NULL,
  updated_at {{time}} NOT NULL
);
CREATE INDEX api_keys_store ON api_keys (store_id);

-- No index covers a column that a refresh changes, so a rotation rewrites the row and nothing else.
CREATE TABLE sessions (
  id {{given id}},
  user_id BIGINT NOT NULL REFERENCES admin_users ON DELETE CASCADE,
  store_id BIGINT NOT NULL REFERENCES stores,
  provider TEXT NOT NULL,
  generation BIGINT NOT NULL,
  history {{bytes}},
  address TEXT NOT NULL,
  user_agent TEXT NOT NULL,
  created_at {{time}} NOT NULL,
  rotated_at {{time}} NOT NULL,
  expires_at {{time}} NOT NULL
) {{often updated}};
CREATE INDEX sessions_user ON sessions (user_id);

CREATE TABLE attempts (
  id {{id}},
  kind TEXT NOT NULL,
  account TEXT NOT NULL,
  address TEXT NOT NULL,
  forgiven BOOLEAN NOT NULL,
  expires_at {{time}} NOT NULL
);
CREATE INDEX attempts_account ON attempts (account, kind, expires_at);
CREATE INDEX attempts_address ON attempts (address, kind, expires_at);

CREATE TABLE known_addresses (
  id {{id}},
  account TEXT NOT NULL,
  address TEXT NOT NULL,
  expires_at {{time}} NOT NULL,
  UNIQUE (account, address)
);

CREATE TABLE audit_events (
  id {{id}},
  store_id BIGINT NOT NULL REFERENCES stores,
  action TEXT NOT NULL,
  actor_type TEXT NOT NULL,
  actor_id TEXT,
  actor_label TEXT,
  target_type TEXT,
  target_id TEXT,
  target_label TEXT,
  detail TEXT,
  provider TEXT,
  address TEXT,
  request_id TEXT,
  created_at {{time}} NOT NULL
);
CREATE INDEX audit_events_store ON audit_events (store_id, id);
CREATE INDEX audit_events_age ON audit_events (created_at);

INSERT INTO stores (name, code, is_default, url, default_currency, default_locale, supported_currencies,
                    supported_locales, timezone, created_at, updated_at)
VALUES ('Default store', 'default', TRUE, '', 'USD', 'en', 'USD', 'en', 'UTC', {{now}}, {{now}});

INSERT INTO roles (store_id, name, name_key, permissions, mutable, created_at, updated_at)
SELECT id, 'admin', 'admin', '', FALSE, created_at, updated_at FROM stores;
