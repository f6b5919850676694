package models

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
)

// The two statements here run on nearly every request, so they are written by hand and bypass GORM.

// Presence is all that a request needs to know of its session.
type Presence struct {
	Session Session
	Account Account
	// Key is the live key sent beside the session's token, with its ID, StoreID and LastUsedAt alone.
	Key *APIKey
}

const presenceStatement = `
	SELECT s.store_id, s.provider, s.generation, s.history, s.created_at, s.rotated_at, s.expires_at,
		u.id, u.email, u.first_name, u.last_name, u.selected_locale, u.totp_enabled, u.created_at, u.updated_at,
		r.id, r.name, r.permissions, t.id, t.name, t.code,
		k.id, k.store_id, k.last_used_at
	FROM sessions s
	JOIN admin_users u ON u.id = s.user_id AND u.disabled_at IS NULL
	LEFT JOIN assignments a ON a.user_id = u.id
	LEFT JOIN roles r ON r.id = a.role_id
	LEFT JOIN stores t ON t.id = r.store_id
	LEFT JOIN api_keys k ON k.token_digest IN ($2, $3) AND k.revoked_at IS NULL
	WHERE s.id = $1`

// Presence loads a session with its user, their roles and the request's key, in one statement.
// It returns nil if the session has ended or its account is disabled. The user lacks their password's fields.
func (db *DB) Presence(ctx context.Context, sessionID int64, digests KeyDigests) (*Presence, error) {
	ctx, cancel := bounded(ctx)
	defer cancel()
	db.trace(ctx)
	rows, err := db.reader.sql.QueryContext(ctx, presenceStatement, sessionID, digests.Own, digests.Imported)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	presence := &Presence{Session: Session{ID: sessionID}}
	for rows.Next() {
		if err := presence.scan(rows); err != nil {
			return nil, err
		}
	}
	if err := rows.Err(); err != nil || !db.options.Clock.Now().Before(presence.Session.ExpiresAt) {
		return nil, err
	}
	slices.SortFunc(presence.Account.Grants, func(a, b Grant) int { return cmp.Compare(a.RoleID, b.RoleID) })
	return presence, nil
}

func (p *Presence) scan(rows *sql.Rows) error {
	var (
		s, u                               = &p.Session, &p.Account.User
		roleID, storeID, keyID, keyStoreID sql.NullInt64
		roleName, storeName, storeCode     sql.NullString
		permissions                        Words
		key                                APIKey
	)
	err := rows.Scan(&s.StoreID, &s.Provider, &s.Generation, &s.History, &s.CreatedAt, &s.RotatedAt, &s.ExpiresAt,
		&u.ID, &u.Email, &u.FirstName, &u.LastName, &u.SelectedLocale, &u.TOTPEnabled, &u.CreatedAt, &u.UpdatedAt,
		&roleID, &roleName, &permissions, &storeID, &storeName, &storeCode,
		&keyID, &keyStoreID, &key.LastUsedAt)
	s.UserID = u.ID
	if roleID.Valid {
		p.Account.Grants = append(p.Account.Grants, Grant{
			UserID: u.ID, RoleID: roleID.Int64, RoleName: roleName.String, Permissions: permissions,
			StoreID: storeID.Int64, StoreName: storeName.String, StoreCode: storeCode.String,
		})
	}
	if keyID.Valid {
		key.ID, key.StoreID = keyID.Int64, keyStoreID.Int64
		p.Key = &key
	}
	return err
}

// A request that lost the race changes nothing, and still learns the live generation.
const rotateStatement = `
	UPDATE sessions SET
		history    = CASE WHEN generation = $2 THEN $3 ELSE history END,
		rotated_at = CASE WHEN generation = $2 THEN $4 ELSE rotated_at END,
		expires_at = CASE WHEN generation = $2 THEN $5 ELSE expires_at END,
		address    = CASE WHEN generation = $2 THEN $6 ELSE address END,
		generation = CASE WHEN generation = $2 THEN generation + 1 ELSE generation END
	WHERE id = $1
	RETURNING generation`

// Rotate moves a session on from its Generation, storing its History, RotatedAt, ExpiresAt and Address, unless
// another request has done so first. Either way it returns the live generation, or 0 if the session has ended.
func (db *DB) Rotate(ctx context.Context, s *Session) (live int64, err error) {
	ctx, cancel := bounded(ctx)
	defer cancel()
	db.trace(ctx)
	rows, err := db.writer.sql.QueryContext(ctx, rotateStatement, s.ID, s.Generation, s.History, s.RotatedAt, s.ExpiresAt, s.Address)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	// The commit comes after the row, so the result is read to its end to see a commit that fails.
	for rows.Next() {
		if err := rows.Scan(&live); err != nil {
			return 0, err
		}
	}
	return live, rows.Err()
}
