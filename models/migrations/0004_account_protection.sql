ALTER TABLE admin_users ADD COLUMN totp_sealed {{bytes}};
ALTER TABLE admin_users ADD COLUMN totp_enabled BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE admin_users ADD COLUMN totp_step BIGINT NOT NULL DEFAULT 0;

CREATE TABLE recovery_codes (
  user_id BIGINT NOT NULL REFERENCES admin_users ON DELETE CASCADE,
  digest TEXT NOT NULL,
  PRIMARY KEY (user_id, digest)
);

CREATE TABLE signing_keys (
  id {{id}},
  kid TEXT NOT NULL UNIQUE,
  algorithm TEXT NOT NULL,
  sealed {{bytes}} NOT NULL,
  created_at {{time}} NOT NULL,
  expires_at {{time}}
);
