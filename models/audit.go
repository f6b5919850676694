package models

import "time"

// AuditEvent records something that happened in one store. Ids are prefixed and labels copied, so it outlives both.
type AuditEvent struct {
	ID          int64
	StoreID     int64
	Action      string
	ActorType   string
	ActorID     *string
	ActorLabel  *string
	TargetType  *string
	TargetID    *string
	TargetLabel *string
	Detail      *string
	Provider    *string
	Address     *string
	RequestID   *string
	CreatedAt   time.Time
}

// CreateAuditEvent stores an event.
func (tx *Tx) CreateAuditEvent(event *AuditEvent) error { return tx.orm.Create(event).Error }
