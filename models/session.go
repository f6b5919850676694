package models

import (
	"crypto/rand"
	"encoding/binary"
	"time"
)

// Session is one sign-in on one device. It holds no token: see token.Refresh.
type Session struct {
	// ID is random, so that a token from another or an older database names no session in this one.
	ID       int64 `gorm:"primaryKey;autoIncrement:false"`
	UserID   int64
	StoreID  int64
	Provider string
	// Generation counts the rotations, and names the live refresh token.
	Generation int64
	// History is a token.History.
	History   []byte
	Address   string
	UserAgent string
	CreatedAt time.Time
	RotatedAt time.Time
	ExpiresAt time.Time
}

// CreateSession gives the session its id and stores it.
func (tx *Tx) CreateSession(session *Session) error {
	var random [8]byte
	_, _ = rand.Read(random[:]) // never fails
	session.ID = int64(binary.BigEndian.Uint64(random[:])>>1 | 1)
	return tx.orm.Create(session).Error
}

// EndSession deletes a user's session, and reports whether it existed.
func (tx *Tx) EndSession(userID, id int64) (bool, error) {
	result := tx.orm.Where("id = ? AND user_id = ?", id, userID).Delete(&Session{})
	return result.RowsAffected > 0, result.Error
}

// EndSessions deletes a user's sessions but the one with the id keep, and returns how many.
func (tx *Tx) EndSessions(userID, keep int64) (int64, error) {
	result := tx.orm.Where("user_id = ? AND id <> ?", userID, keep).Delete(&Session{})
	return result.RowsAffected, result.Error
}
