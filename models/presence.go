package models

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strconv"
	"time"
)

// Presence is all that a request needs to know of its session. It runs on nearly every request, so its statement is
// written by hand and bypasses GORM.
type Presence struct {
	Session Session
	// Account lacks the fields of the password and of the second factor, but for TOTPEnabled.
	Account Account
	// Key is the live key sent beside the session's token, with its ID, StoreID and LastUsedAt alone.
	Key *APIKey
}

// presenceStatement takes the database's way of making rows of the list $1.
const presenceStatement = `
	SELECT s.id, s.store_id, s.provider, s.generation, s.history, s.created_at, s.rotated_at, s.expires_at,
		u.id, u.email, u.first_name, u.last_name, u.selected_locale, u.totp_enabled, u.created_at, u.updated_at,
		r.id, r.name, r.permissions, t.id, t.name, t.code,
		k.id, k.store_id, k.last_used_at
	FROM %s
	JOIN sessions s ON s.id = wanted.value AND s.expires_at > $2
	JOIN admin_users u ON u.id = s.user_id AND u.disabled_at IS NULL
	LEFT JOIN assignments a ON a.user_id = u.id
	LEFT JOIN roles r ON r.id = a.role_id
	LEFT JOIN stores t ON t.id = r.store_id
	LEFT JOIN (SELECT id, store_id, last_used_at FROM api_keys WHERE token_digest IN ($3, $4) AND revoked_at IS NULL LIMIT 1) k ON TRUE`

// lookup is one request's wait for its Presence.
type lookup struct {
	ctx       context.Context
	sessionID int64
	digests   KeyDigests
	since     time.Time

	found *Presence
	done  chan error
}

// Presence loads a session with its user, their roles and the request's key, in one statement, which requests that
// wait together share. It returns nil if the session has ended or its account is disabled.
//
// Nothing is cached: the statement starts after the request came, so it sees every revocation before that.
func (db *DB) Presence(ctx context.Context, sessionID int64, digests KeyDigests) (*Presence, error) {
	l := &lookup{ctx: ctx, sessionID: sessionID, digests: digests, since: time.Now(), done: make(chan error, 1)}
	db.lookups.add(l)
	patience := time.NewTimer(timeout)
	defer patience.Stop()
	select {
	case err := <-l.done:
		if err != nil || l.found == nil {
			return nil, err
		}
	case <-patience.C:
		return nil, context.DeadlineExceeded
	}
	slices.SortFunc(l.found.Account.Grants, func(a, b Grant) int { return cmp.Compare(a.RoleID, b.RoleID) })
	return l.found, nil
}

// lookUp runs the statement for lookups that have the same digests, the oldest first.
func (db *DB) lookUp(batch []*lookup) error {
	ctx, cancel := context.WithDeadline(context.Background(), batch[len(batch)-1].since.Add(timeout))
	defer cancel()
	for _, l := range batch {
		db.trace(l.ctx)
	}
	rows, err := db.presence(ctx, db.idList(batch), db.options.Clock.Now(), batch[0].digests.Own, batch[0].digests.Imported)
	if err != nil {
		return err
	}
	defer rows.Close()
	var row presenceRow
	columns := row.columns()
	for rows.Next() {
		if err := rows.Scan(columns...); err != nil {
			return err
		}
		for _, l := range batch {
			if l.sessionID == row.session.ID {
				l.found = row.addTo(l.found)
			}
		}
	}
	return rows.Err()
}

// idList writes the sessions' ids, each once, as a PostgreSQL array, or a JSON one.
func (db *DB) idList(batch []*lookup) string {
	list := make([]byte, 0, 20*len(batch)+1)
	for i, l := range batch {
		if !slices.ContainsFunc(batch[:i], func(earlier *lookup) bool { return earlier.sessionID == l.sessionID }) {
			list = strconv.AppendInt(append(list, ','), l.sessionID, 10)
		}
	}
	if db.isPostgres() {
		return "{" + string(list[1:]) + "}"
	}
	return "[" + string(list[1:]) + "]"
}

// presenceRow is one role of one session.
type presenceRow struct {
	session                            Session
	user                               User
	roleID, storeID, keyID, keyStoreID sql.NullInt64
	roleName, storeName, storeCode     sql.NullString
	permissions                        Words
	keyLastUsedAt                      *time.Time
}

func (r *presenceRow) columns() []any {
	s, u := &r.session, &r.user
	return []any{
		&s.ID, &s.StoreID, &s.Provider, &s.Generation, &s.History, &s.CreatedAt, &s.RotatedAt, &s.ExpiresAt,
		&u.ID, &u.Email, &u.FirstName, &u.LastName, &u.SelectedLocale, &u.TOTPEnabled, &u.CreatedAt, &u.UpdatedAt,
		&r.roleID, &r.roleName, &r.permissions, &r.storeID, &r.storeName, &r.storeCode,
		&r.keyID, &r.keyStoreID, &r.keyLastUsedAt,
	}
}

func (r *presenceRow) addTo(p *Presence) *Presence {
	if p == nil {
		p = &Presence{Session: r.session, Account: Account{User: r.user}}
		p.Session.UserID = r.user.ID
		if r.keyID.Valid {
			p.Key = &APIKey{ID: r.keyID.Int64, StoreID: r.keyStoreID.Int64, LastUsedAt: r.keyLastUsedAt}
		}
	}
	if r.roleID.Valid {
		p.Account.Grants = append(p.Account.Grants, Grant{
			UserID: r.user.ID, RoleID: r.roleID.Int64, RoleName: r.roleName.String, Permissions: r.permissions,
			StoreID: r.storeID.Int64, StoreName: r.storeName.String, StoreCode: r.storeCode.String,
		})
	}
	return p
}
