CREATE TABLE invitations (
  id {{id}},
  store_id BIGINT NOT NULL REFERENCES stores,
  role_id BIGINT NOT NULL REFERENCES roles ON DELETE CASCADE,
  inviter_id BIGINT NOT NULL REFERENCES admin_users ON DELETE CASCADE,
  email TEXT NOT NULL,
  email_key TEXT NOT NULL,
  email_fold TEXT NOT NULL,
  status TEXT NOT NULL,
  salt TEXT NOT NULL,
  expires_at {{time}} NOT NULL,
  created_at {{time}} NOT NULL,
  updated_at {{time}} NOT NULL
);
CREATE INDEX invitations_store ON invitations (store_id);
CREATE INDEX invitations_email ON invitations (email_key);

CREATE TABLE allowed_origins (
  id {{id}},
  store_id BIGINT NOT NULL REFERENCES stores,
  origin TEXT NOT NULL,
  origin_key TEXT NOT NULL,
  origin_fold TEXT NOT NULL,
  created_at {{time}} NOT NULL,
  updated_at {{time}} NOT NULL,
  UNIQUE (origin_key, store_id)
);

CREATE TABLE outbox (
  id {{id}},
  sealed {{bytes}} NOT NULL,
  tries BIGINT NOT NULL,
  due_at {{time}} NOT NULL,
  expires_at {{time}} NOT NULL
);
CREATE INDEX outbox_due ON outbox (due_at);

CREATE TABLE idempotency_keys (
  id {{id}},
  digest TEXT NOT NULL UNIQUE,
  request_digest TEXT NOT NULL,
  sealed_answer {{bytes}},
  created_at {{time}} NOT NULL,
  expires_at {{time}} NOT NULL
);
