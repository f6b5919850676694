-- What an import has brought over. A row stays when its record is deleted here, so that no later import undoes that.
CREATE TABLE imported_records (
  name TEXT PRIMARY KEY,
  local_id BIGINT NOT NULL,
  origin TEXT NOT NULL
);
